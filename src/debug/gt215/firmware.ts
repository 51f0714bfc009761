// Loads a falcon and runs SEQ scripts, by the commands that a user could type. So history has every access.
import { CODE_PAGE, FalconIo } from "../../../components/gt215/falcon.ts";
import { Pcopy } from "../../../components/gt215/pcopy.ts";
import { Pdaemon, PdaemonControl } from "../../../components/gt215/pdaemon.ts";
import { get, hex } from "../../../components/registers.ts";
import { FALCON } from "../../../systems/isa/falcon/text.ts";
import { runSeq, type SeqState } from "../../../systems/isa/seq/run.ts";
import { SEQ } from "../../../systems/isa/seq/text.ts";
import { InputError } from "../../errors.ts";
import { readFirmware } from "../../formats/firmware.ts";
import type { Reply } from "../command.ts";
import type { Debugger } from "../debugger.ts";
import { didYouMean, quoted } from "../nearest.ts";
import type { Work } from "../travel.ts";

/** Each engine, and the field that holds it in reset. */
const POWER = new Map([
  [Pdaemon.name, `${PdaemonControl.name}.POWER`],
  [Pcopy.name, "PMC.ENABLE.PCOPY"],
]);
const PAGE_WORDS = CODE_PAGE / 4;
const OUT_WORDS = 0xff;
const MOST_SEQ_STEPS = 100_000;
const BAR0_MASK = 0xfffffc;

export function* ask(session: Debugger, line: string): Work<number> {
  const answer = yield* session.start(line);
  if (answer?.status !== "ok") throw new InputError(answer?.value ?? line);
  return Number(answer.value.split(" ")[0]);
}

export function needGt215({ machine }: Debugger, part = "falcon"): void {
  if (machine.board.name !== "gt215") throw new InputError(`the ${machine.board.name} has no ${part}`);
}

export function* loadFirmware(session: Debugger, [given, codePath, dataPath]: readonly string[]): Work<Reply> {
  needGt215(session);
  const name = given.toUpperCase();
  if (!POWER.has(name)) throw new InputError(`unknown engine ${quoted(given)}${didYouMean(given, [...POWER.keys()])}`);
  const firmware = readFirmware(codePath, FALCON);
  const data = (dataPath ? readFirmware(dataPath, FALCON).code : firmware.data) ?? new Uint32Array(0);
  const { code } = firmware;
  if (code.length === 0) throw new InputError(`${codePath}: it holds no code`);
  const sizes = yield* ask(session, `print ${name}.UC_CAPS`);
  for (const [words, pages, what] of [
    [code, FalconIo.UC_CAPS.CODE_PAGES, "code"],
    [data, FalconIo.UC_CAPS.DATA_PAGES, "data"],
  ] as const) {
    const room = get(sizes, pages) * CODE_PAGE;
    if (sizes === 0) throw new InputError(`${name} is held in reset; write ${POWER.get(name)} 1`);
    if (words.byteLength > room)
      throw new InputError(`${name} has room for ${room} bytes of ${what}, not ${words.byteLength}`);
  }
  const writes = [
    "DATA_INDEX[0] ADDRESS=0 WRITE_STEPS=1",
    ...Array.from(data, (word) => `DATA[0] ${hex(word)}`),
    "CODE_INDEX ADDRESS=0 WRITE_STEPS=1",
  ];
  for (let word = 0; word < code.length || word % PAGE_WORDS !== 0; word++) {
    if (word % PAGE_WORDS === 0) writes.push(`CODE_VIRT ${word / PAGE_WORDS}`);
    writes.push(`CODE ${hex(code[word] ?? 0)}`);
  }
  for (const level of [0, 1]) yield* ask(session, `write ${POWER.get(name)} ${level}`);
  for (const write of [...writes, "UC_ENTRY 0", "UC_CTRL.START 1"]) yield* ask(session, `write ${name}.${write}`);
  return { lines: [`${name} starts with ${code.byteLength} bytes of code and ${data.byteLength} of data`] };
}

export function* playSeq(session: Debugger, path: readonly string[]): Work<Reply> {
  needGt215(session);
  const state: SeqState = {
    value: 0,
    register: 0,
    equal: false,
    less: false,
    outcomes: 0,
    out: new Uint32Array(OUT_WORDS),
  };
  const script = runSeq(readFirmware(path.join(" "), SEQ).code, state);
  const bar0 = yield* ask(session, "print BAR0");
  const skipped = new Set<string>();
  let next = script.next();
  for (let steps = 0; !next.done; steps++) {
    if (steps === MOST_SEQ_STEPS) throw new InputError(`the script has not ended after ${MOST_SEQ_STEPS} steps`);
    const request = next.value;
    let answer = 0;
    if (request.kind === "read") answer = yield* ask(session, `readl ${bar0 + (request.at & BAR0_MASK)}`);
    if (request.kind === "write") yield* ask(session, `writel ${bar0 + (request.at & BAR0_MASK)} ${request.value}`);
    if (request.kind === "wait" && request.nanoseconds) yield* ask(session, `clock_step ${request.nanoseconds}`);
    if (request.kind === "unsupported") skipped.add(`not implemented, and skipped: ${request.name}`);
    next = script.next(answer);
  }
  const out = Array.from(state.out).flatMap((word, index) => (word ? `out[${index}] = ${hex(word)}` : []));
  const last = `value ${hex(state.value)}, register ${hex(state.register)}, awaits ${hex(state.outcomes)}`;
  return { lines: [...skipped, ...out, last], value: String(next.value) };
}
