import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { Debugger, linesOf } from "../../src/debug/debugger.ts";
import { openProgram, playerFor } from "../../src/debug/program.ts";
import { Travel } from "../../src/debug/travel.ts";
import { ROOT } from "../cli/barzero.ts";

export const rom = (name) => join(ROOT, "roms", name);

/** A debugger for one test. `say` gives a command's whole answer, and `ok` what follows its OK. */
export function debug(path, history) {
  const session = new Debugger(new Travel(playerFor(path && openProgram(path), { threads: 1 }), history));
  onTestFinished(() => session.machine.close());
  const say = (line) => linesOf(session.execute(line)).join("\n");
  const ok = (...lines) =>
    lines
      .map((line) => {
        const answer = session.execute(line);
        expect(answer.status, `${line}: ${answer.value}`).toBe("ok");
        return answer.value;
      })
      .at(-1);
  return { session, say, ok };
}

/** What rectangle.txt draws: orange from (40, 30) to (120, 90), on dark blue. */
export function rectanglePicture() {
  const rgba = new Uint8Array(160 * 120 * 4);
  for (let pixel = 0; pixel < 160 * 120; pixel++) {
    const [x, y] = [pixel % 160, Math.floor(pixel / 160)];
    rgba.set(x >= 40 && x < 120 && y >= 30 && y < 90 ? [255, 128, 0, 255] : [16, 32, 64, 255], 4 * pixel);
  }
  return Buffer.from(rgba);
}
