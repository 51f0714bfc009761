// The prompt's line editor.
import type { Key } from "ink";
import { wordsOf } from "../src/debug/words.ts";
import type { Model } from "./model.ts";

const SCROLLED_LINES = 8;

function submit(model: Model): void {
  const line = model.prompt.text.trim();
  model.type("");
  if (!line) return;
  model.remember(line);
  model.command(line);
  const [name, place] = wordsOf(line);
  if (place && /^(dump|x|hexdump)$/i.test(name)) model.turnTo({ memory: { place, offset: 0 } });
}

function recall(model: Model, by: number): void {
  const { prompt, history } = model;
  prompt.recalled = Math.max(Math.min(prompt.recalled + by, history.length - 1), -1);
  model.type(history[prompt.recalled] ?? "");
}

export function editPrompt(model: Model, input: string, key: Key): void {
  const { text, cursor } = model.prompt;
  const [head, tail] = [text.slice(0, cursor), text.slice(cursor)];
  const keep = (before: string, after: string): void => model.type(before + after, before.length);
  const control = key.ctrl ? input : "";
  if (key.escape || (control === "d" && text === "")) model.focusOn(model.beforePrompt);
  else if (key.return || input === "\n") submit(model);
  else if (key.tab) model.send({ kind: "complete", line: head });
  else if (key.upArrow || key.downArrow) recall(model, key.upArrow ? 1 : -1);
  else if (key.pageUp || key.pageDown) {
    const scrolled = (model.rows.prompt ?? 0) + (key.pageUp ? SCROLLED_LINES : -SCROLLED_LINES);
    model.rows.prompt = Math.max(Math.min(scrolled, model.log.length - 1), 0);
  } else if (key.leftArrow) model.type(text, head.replace(/.$/u, "").length);
  else if (key.rightArrow) model.type(text, text.length - tail.replace(/^./u, "").length);
  else if (key.home || control === "a") model.type(text, 0);
  else if (key.end || control === "e") model.type(text);
  else if (key.backspace) keep(head.replace(/.$/u, ""), tail);
  else if (key.delete || control === "d") keep(head, tail.replace(/^./u, ""));
  else if (control === "c") model.type("");
  else if (control === "u") keep("", tail);
  else if (control === "k") keep(head, "");
  else if (control === "w") keep(head.replace(/\S*\s*$/, ""), tail);
  else if (!key.ctrl && !key.meta) keep(head + input.replace(/\p{Cc}/gu, ""), tail);
}
