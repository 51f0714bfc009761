// The prompt on a terminal, with history and completion.
import { createInterface } from "node:readline";
import { setImmediate } from "node:timers/promises";
import { complete } from "../src/debug/completion.ts";
import { type Debugger, linesOf } from "../src/debug/debugger.ts";
import { loadHistory, MOST_HISTORY, saveHistory } from "../src/formats/prompt-history.ts";
import { printable } from "../src/formats/text.ts";
import { ERASE_LINE } from "./progress.ts";

export async function prompt(session: Debugger): Promise<void> {
  const { stdin: input, stdout: output } = process;
  const completer = (line: string): [string[], string] => {
    const [matches, word] = complete(session, line);
    // The line editor only appends, so each match keeps the case that was typed.
    return [matches.map((match) => word + printable(match.slice(word.length))), word];
  };
  const editor = createInterface({ input, output, completer, history: loadHistory(), historySize: MOST_HISTORY });
  let state = "asking" as "asking" | "running" | "interrupted";
  let closed = false;
  const ask = (): void => {
    state = "asking";
    if (closed) return;
    editor.setPrompt(`${session.machine.board.name} ${session.machine.ticks}> `);
    editor.prompt(true);
  };
  editor.on("history", saveHistory);
  editor.on("close", () => {
    closed = true;
  });
  editor.on("SIGINT", () => {
    if (state !== "asking") state = "interrupted";
    else if (editor.line === "") editor.close();
    else for (const name of ["e", "u"]) editor.write(null, { ctrl: true, name });
  });

  console.log(`${session.machine.board.title}. Try help; Tab completes, and Ctrl-C stops a run.`);
  ask();
  for await (const line of editor) {
    state = "running";
    const work = session.start(line);
    let step = work.next();
    for (; !step.done && state === "running"; step = work.next()) await setImmediate();
    // What was typed ahead shows again after the answer.
    output.write(ERASE_LINE);
    if (!step.done) {
      work.return(undefined);
      console.log(`  interrupted\nOK ${session.machine.ticks}`);
    } else if (step.value) console.log(linesOf(step.value).join("\n"));
    if (session.hasQuit) break;
    ask();
  }
  editor.close();
}
