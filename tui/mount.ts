// Ink draws whole frames into a stream of ours, and the screen takes it from there.
import { Writable } from "node:stream";
import { render } from "ink";
import { createElement } from "react";
import { App } from "./app.tsx";
import type { Model } from "./model.ts";
import type { Screen } from "./screen.ts";

export function mount(model: Model, screen: Screen, onControl: (letter: string) => boolean): () => void {
  let mounted = true;
  const frames = new Writable({
    decodeStrings: false,
    write(frame: string, _encoding, done) {
      if (mounted && frame) screen.showFrame(frame, model.size, model.scene);
      done();
    },
  });
  Object.defineProperties(frames, { columns: { get: () => model.size.width }, rows: { get: () => model.size.height } });
  // `debug` is Ink's mode for plain, whole frames.
  const options = { stdout: frames, debug: true, interactive: true, exitOnCtrlC: false, patchConsole: false };
  const { unmount } = render(createElement(App, { model, onControl }), options);
  return () => {
    mounted = false;
    unmount();
  };
}
