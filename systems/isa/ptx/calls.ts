// Branches and calls. The unit makes a call: it opens a frame in the thread's own memory, and copies the parameters.
import { type Lane, Trap } from "../../job/lane.ts";
import { type Label, Slot } from "../../job/program.ts";
import { alignUp } from "../../raster/layout.ts";
import { entryOf, quote, refuse } from "../source.ts";
import { breach } from "./abi.ts";
import { type Context, type Forms, form } from "./context.ts";
import { nothing } from "./memory.ts";
import { LINK_BYTES, stackBytesOf } from "./stack.ts";
import { bytesOfBits, type Callable, type Cell, type Linker, literalBits, type Storage } from "./symbols.ts";
import type { Operand } from "./syntax.ts";
import { readBytes, SYSTEM_CALLS } from "./system-calls.ts";

const frameAt = (lane: Lane, { address, space, isFixed }: Storage): number =>
  space === "local" ? lane.get(Slot.LOCAL) + (isFixed ? 0 : lane.get(Slot.STACK)) + address : address;

function take(lane: Lane, cell: Cell, type: string): bigint {
  if (!cell) return 0n;
  if (cell.kind === "literal") return literalBits(cell.operand, type);
  if (cell.kind === "storage") return readBytes(lane, frameAt(lane, cell), cell.variable.bytes);
  return cell.slots.reduceRight((bits, slot) => (bits << 32n) | BigInt(lane.get(slot)), 0n);
}

function put(lane: Lane, cell: Cell, bits: bigint): void {
  if (cell?.kind === "register")
    for (const [at, slot] of cell.slots.entries()) lane.set(slot, Number(BigInt.asUintN(32, bits >> BigInt(32 * at))));
  if (cell?.kind !== "storage") return;
  const { bytes } = cell.variable;
  lane.around.arena.u8.set(bytesOfBits(bits, bytes), lane.reach(frameAt(lane, cell), bytes));
}

function enter(lane: Lane, { owner: caller, linker }: Context, callee: Callable, args: readonly bigint[]): void {
  const { arena, program } = lane.around;
  const room = program.localBytes - (linker.taken === undefined ? 0 : stackBytesOf(program));
  // Each function has registers of its own, so only one that is entered again has to save them.
  const saved = lane.get(callee.active) ? callee.slots : [];
  const frame = alignUp(lane.get(Slot.STACK) + caller.frameBytes + 4 * saved.length + LINK_BYTES, callee.alignment);
  if (frame + callee.frameBytes > room)
    throw new Trap("STACK_OVERFLOW", `${callee.routine.name} finds no room on the stack; give more with --stack`);
  const words = [
    ...saved.map((slot) => lane.get(slot)),
    lane.get(Slot.PC),
    lane.get(Slot.STACK),
    lane.get(callee.active),
  ];
  arena.u32.set(words, lane.reach(lane.get(Slot.LOCAL) + frame - 4 * words.length, 0) >> 2);
  lane.set(callee.active, 1);
  lane.set(Slot.STACK, frame);
  lane.set(Slot.PC, callee.entry.at);
  for (const [at, cell] of callee.parameters.entries()) put(lane, cell, args[at]);
}

function leave(lane: Lane, callee: Callable, linker: Linker): void {
  const { arena } = lane.around;
  const results = callee.results.map((cell) => take(lane, cell, ""));
  const link = lane.reach(lane.get(Slot.LOCAL) + lane.get(Slot.STACK) - LINK_BYTES, LINK_BYTES) >> 2;
  const [pc, frame, wasActive] = arena.u32.subarray(link, link + LINK_BYTES / 4);
  const cells = linker.results.get(pc);
  if (!cells || frame >= lane.get(Slot.STACK))
    throw new Trap("BAD_RETURN", "a store has overwritten the return address");
  if (wasActive)
    for (const [at, slot] of callee.slots.entries()) lane.set(slot, arena.u32[link - callee.slots.length + at]);
  lane.set(callee.active, wasActive);
  lane.set(Slot.STACK, frame);
  lane.set(Slot.PC, pc);
  for (const [at, cell] of cells.entries()) put(lane, cell, results[at] ?? 0n);
}

function cellsOf(c: Context, list: Operand | undefined): Cell[] {
  return (list?.kind === "list" ? list.items : []).map((operand): Cell => {
    if (operand.kind === "integer" || operand.kind === "float") return { kind: "literal", operand };
    const meaning = c.meaningOf(operand);
    if (meaning?.kind === "register") for (const slot of meaning.slots) c.program.kept.add(slot);
    if (meaning?.kind === "register" || meaning?.kind === "storage") return meaning;
    return operand.kind === "name" && operand.name === "_"
      ? undefined
      : refuse("expected a parameter or a register", operand.place);
  });
}

function mismatch({ routine }: Callable, args: readonly Cell[], results: readonly Cell[]): string | undefined {
  if (args.length !== routine.parameters.length)
    return `${routine.name} takes ${routine.parameters.length} arguments, not ${args.length}`;
  if (results.length > routine.results.length)
    return `${routine.name} has ${routine.results.length} results, not ${results.length}`;
  const formals = [...routine.parameters, ...routine.results];
  for (const [at, cell] of [...args, ...results].entries()) {
    if (cell && cell.kind !== "literal" && cell.variable.bytes !== formals[at].bytes)
      return `${cell.variable.name} has ${cell.variable.bytes} bytes, but ${formals[at].name} has ${formals[at].bytes}`;
  }
  return undefined;
}

function call(c: Context): void {
  const { linker, program, operands } = c;
  const [resultList, target, argumentList] = operands[0].kind === "list" ? operands : [undefined, ...operands];
  if (target?.kind !== "name") refuse("expected the function to call");
  const [results, args] = [cellsOf(c, resultList), cellsOf(c, argumentList)];
  const meaning = c.meaningOf(target) ?? refuse(`${quote(target.name)} is not declared`, target.place);
  const direct = meaning.kind === "function" ? meaning : undefined;
  const isMissing = ({ routine }: Callable): boolean => !routine.body && !entryOf(SYSTEM_CALLS, routine.name);
  if (direct?.routine.isKernel) refuse("a kernel cannot be called", target.place);
  if (direct && isMissing(direct) && !program.request.checking)
    refuse(`${target.name} is defined in no file; name the one that has it too`, target.place);
  // A call through a pointer may lead anywhere, and so back here.
  c.owner.callees.add(direct ?? c.owner);
  const fault = direct && mismatch(direct, args, results);
  if (fault) breach(program, c.it.place, fault);
  const run = (lane: Lane): void => {
    const callee = direct ?? linker.functionAt(lane.argument(0));
    if (!callee || !linker.wanted.has(callee) || callee.routine.isKernel || isMissing(callee))
      throw new Trap("BAD_CALL", `0x${lane.argument(0).toString(16)} is the address of no function`);
    const { parameters, name, body } = callee.routine;
    const wrong = (!direct || args.length !== parameters.length) && mismatch(callee, args, results);
    if (wrong) throw new Trap("BAD_CALL", `breach of the ABI: ${wrong}`);
    const values = args.map((cell, at) => take(lane, cell, parameters[at].type));
    if (body) enter(lane, c, callee, values);
    else put(lane, results[0], SYSTEM_CALLS[name].run(lane, [...values, 0n, 0n, 0n, 0n, 0n], linker.driver));
  };
  c.serve({ scope: "thread", run }, direct ? undefined : (t) => c.read(t, target, "u32"));
  linker.results.set(program.steps.length, results);
}

function labelOf(c: Context, operand: Operand): Label {
  const meaning = c.meaningOf(operand);
  return meaning?.kind === "label" ? meaning.label : refuse("expected a label of this function", operand.place);
}

function branchByIndex(c: Context): void {
  const table = c.meaningOf(c.operands[1]);
  if (table?.kind !== "targets") refuse("expected a list of .branchtargets", c.operands[1].place);
  const labels = table.targets.map((target) => labelOf(c, target));
  c.serve({ scope: "thread", run: (lane) => lane.set(Slot.PC, labels[lane.argument(0)].at) }, (t) => [
    t.checkIndex(c.read(t, 0, "u32")[0], labels.length, "the list of targets"),
  ]);
}

const NO_TYPE = /^$/;

export const CALLS: Forms = {
  bra: form(NO_TYPE, "uni", 1, (c) => c.program.jump(labelOf(c, c.operands[0]), c.guard)),
  brx: form(NO_TYPE, "idx uni", 2, branchByIndex),
  call: form(NO_TYPE, "uni", [1, 2, 3, 4], call),
  ret: form(NO_TYPE, "uni", 0, (c) => {
    const { taken } = c.owner;
    if (taken !== undefined) c.emit((t) => t.set(c.linker.takenSlot, t.get(taken)));
    if (c.owner.routine.isKernel) c.program.jump(c.program.end, c.guard);
    else c.serve({ scope: "thread", run: (lane) => leave(lane, c.owner, c.linker) });
  }),
  exit: form(NO_TYPE, "", 0, (c) => c.program.jump(c.program.end, c.guard)),
  trap: form(NO_TYPE, "", 0, (c) => c.emit((t) => t.trap(t.mask, "TRAP", t.mask, () => "the kernel ran trap"))),
  nanosleep: nothing("", [1]),
  brkpt: nothing(""),
  pmevent: nothing("mask", [1]),
};
