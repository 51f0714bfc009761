// Lowers PTX to a job's steps: the kernel, and each function that it can reach.
import { KIB } from "../../../components/arena.ts";
import type { Language, Program } from "../../job/program.ts";
import { bitsOf, type ElementType } from "../../job/request.ts";
import type { Textures } from "../../job/textures.ts";
import { alignUp } from "../../raster/layout.ts";
import { entryOf, quote, refuse, within, wordsIn } from "../source.ts";
import { layOut } from "./abi.ts";
import { BARRIER } from "./barriers.ts";
import { CALLS } from "./calls.ts";
import { COLLECTIVE } from "./collective.ts";
import { Context, type Form } from "./context.ts";
import { CONVERT } from "./convert.ts";
import { FLOAT } from "./float.ts";
import { INTEGER, PAIRS } from "./integer.ts";
import { MATRICES } from "./matrices.ts";
import { MEMORY } from "./memory.ts";
import { parsePtx } from "./parse.ts";
import { roomForCalls, STACK, stackBytesOf } from "./stack.ts";
import { bytesOfBits, type Callable, Linker, locationOf, Scope } from "./symbols.ts";
import { bitsIn, hasInstruction, type Instruction, isFloat, type Statement, type Variable } from "./syntax.ts";
import { TEXTURES } from "./textures.ts";
import { VIDEO } from "./video.ts";

const TABLES = [INTEGER, PAIRS, FLOAT, CONVERT, MEMORY, COLLECTIVE, BARRIER, CALLS, STACK, TEXTURES, VIDEO, MATRICES];

const REFUSED: Readonly<Record<string, string>> = {
  "a handle is a plain number, which does not show its kind": "istypep",
  "it belongs to the clusters and tensor memory of sm_90 and later, which are not modelled": `wgmma tcgen05 mapa
    getctarank multimem clusterlaunchcontrol tensormap setmaxnreg`,
};

const DEFAULT_DYNAMIC_BYTES = 48 * KIB;
/** Cooperative groups of several warps meet in shared memory that the driver sets aside. */
const RESERVED_SHARED = /^%reserved_smem_offset_[01]$/;

function formOf({ name, types, modifiers, operands }: Instruction): Form {
  const forms = TABLES.flatMap((table) => entryOf(table, name) ?? []);
  const cause = forms.length === 0 && Object.keys(REFUSED).find((key) => wordsIn(REFUSED[key]).includes(name));
  if (forms.length === 0)
    refuse(cause ? `${name} is refused: ${cause}` : `expected an instruction, but found ${quote(name)}`);
  const found = forms.find((each) => each.types.test(types.join(".")));
  const allowed = (found ? [found] : forms).flatMap((each) => wordsIn(each.modifiers));
  const unknown = modifiers.find((it) => !allowed.includes(it) && !allowed.includes(it.replace(/::.*/, "::*")));
  if (unknown) refuse(`${name} with .${unknown} is not known, or not implemented`);
  if (!found) refuse(types.length > 0 ? `${name} has no form for .${types.join(".")}` : `${name} needs a type`);
  if (!found.operands.includes(operands.length))
    refuse(`${name} takes ${found.operands.join(" or ")} operands, not ${operands.length}`);
  return found;
}

/** Whether a C++ name is that of a function called `name`. */
const isMangled = (symbol: string, name: string): boolean =>
  /^_Z/.test(symbol) && symbol.includes(name.split("::").reduce((all, part) => `${all}${part.length}${part}`, ""));

function chooseKernel({ functions, program }: Linker): Callable | undefined {
  const { kernel, checking } = program.request;
  const kernels = functions.filter(({ routine }) => routine.isKernel && routine.body);
  const exact = kernels.filter(({ routine }) => kernel === undefined || routine.name === kernel);
  const found = exact.length > 0 ? exact : kernels.filter(({ routine }) => isMangled(routine.name, kernel ?? ""));
  if (found.length === 1 || (checking && kernel === undefined)) return found[0];
  const names = kernels.map(({ routine }) => routine.name).join(", ");
  return refuse(
    names ? `choose one kernel with --kernel: ${names}` : `${program.request.sources[0].name} has no kernel`,
  );
}

function argumentBits(
  { program, addressBits }: Linker,
  text: string,
  { type, bytes, dimensions, name }: Variable,
): bigint {
  if (/^\s*(\{|union\b)/.test(text)) {
    const laid = layOut(text, program, addressBits / 8);
    return laid.bytes === bytes
      ? laid.bits
      : refuse(`${name} has ${bytes} bytes, but ${quote(text)} has ${laid.bytes}`);
  }
  if (dimensions.length > 0) refuse(`${name} is an aggregate of ${bytes} bytes; give it as {TYPE=VALUE,…}`);
  const buffer = program.buffers.get(text);
  if (buffer)
    return 8 * bytes === addressBits ? BigInt(buffer.address) : refuse(`${name} is .${type}, which holds no pointer`);
  if (text.includes(",")) refuse(`${name} takes one value; write a buffer with its type, as in f32:1,2,3`);
  // Compilers also give floats the type of plain bits.
  const letter = isFloat(type) || (type[0] === "b" && bytes >= 4 && text.includes(".")) ? "f" : "u";
  return bitsOf(text, `${letter}${bitsIn(type)}` as ElementType);
}

function bindArguments(linker: Linker, { routine }: Callable, scope: Scope): void {
  const { program } = linker;
  const { args, checking } = program.request;
  const { name, parameters } = routine;
  if (args.length !== parameters.length && !checking) {
    const types = parameters.map(({ type, dimensions, bytes }) =>
      dimensions.length > 0 ? `${bytes} bytes` : `.${type}`,
    );
    refuse(
      `${name} takes ${parameters.length} arguments (${types.join(", ")}), not ${args.length}; give each with --arg`,
      routine.place,
    );
  }
  for (const [at, variable] of parameters.entries()) {
    const address = program.allocate(variable.bytes, variable.alignment);
    scope.define(variable.name, { kind: "storage", variable, space: "global", address }, variable.place);
    if (checking) continue;
    const bits = within(variable.place, () => argumentBits(linker, args[at], variable));
    program.data.push({ address, bytes: bytesOfBits(bits, variable.bytes) });
  }
}

function lower(program: Program, textures: Textures): void {
  const { request } = program;
  const linker = new Linker(program, request.sources.map(parsePtx));
  const carry = program.newSlots(1);
  const scopes: Scope[] = [];
  const lowerBlock = (owner: Callable, scope: Scope, body: readonly Statement[]): void => {
    for (const it of body) {
      if (it.kind === "label") scope.define(it.name, { kind: "label", label: program.label() }, it.place);
      if (it.kind === "targets") scope.define(it.name, it);
      if (it.kind === "variable") linker.declare(owner, scope, it.variable);
    }
    for (const it of body) {
      const meaning = it.kind === "label" ? scope.find(it.name) : undefined;
      if (meaning?.kind === "label") program.mark(meaning.label);
      if (it.kind === "block") lowerBlock(owner, new Scope(scope), it.body);
      if (it.kind !== "instruction") continue;
      const c = new Context(linker, owner, scope, it, carry, textures);
      for (const named of it.operands.map((operand) => c.meaningOf(operand)))
        if (named?.kind === "function") linker.wanted.add(named);
      for (const operand of it.operands)
        if (operand.kind === "name" && RESERVED_SHARED.test(operand.name))
          scope.define(operand.name, { kind: "handle", unit: linker.reserveShared(operand.name, KIB) });
      program.begin(it.place);
      within(it.place, () => formOf(it).lower(c));
      while (scopes.length < program.steps.length) scopes.push(scope);
    }
  };
  const lowerFunction = (owner: Callable): void => {
    const { body, isKernel, parameters, results, place } = owner.routine;
    if (!body) return;
    const scope = new Scope(owner.scope);
    linker.adopt(owner);
    const declare = (variables: readonly Variable[]) =>
      variables.flatMap((it) => linker.declare(owner, scope, it) ?? []);
    if (isKernel) bindArguments(linker, owner, scope);
    else [owner.parameters, owner.results, owner.active] = [declare(parameters), declare(results), program.newSlots(1)];
    const taken = hasInstruction(body, ({ name }) => Object.hasOwn(STACK, name)) ? program.newSlots(1) : undefined;
    if (taken !== undefined) owner.slots.push(taken);
    for (const slot of owner.slots) program.kept.add(slot);
    program.mark(owner.entry);
    if (taken !== undefined) {
      const { takenSlot } = linker;
      owner.taken = taken;
      program.emit((t) => t.set(taken, t.get(takenSlot)));
    }
    const end = { kind: "instruction", place, name: "ret", types: [], modifiers: [], words: [], operands: [] } as const;
    lowerBlock(owner, scope, [...body, end]);
  };

  const kernel = chooseKernel(linker);
  program.independent = true;
  program.block = request.block ?? kernel?.routine.block ?? program.block;
  const required = kernel?.routine.block?.join();
  if (required && required !== program.block.join())
    refuse(`the kernel needs --block ${required}`, kernel?.routine.place);
  if (kernel) lowerFunction(kernel);
  for (const owner of request.checking ? linker.functions : linker.wanted)
    if (owner !== kernel && (request.checking || !owner.routine.isKernel)) lowerFunction(owner);
  linker.placeDynamic(request.sharedBytes ?? DEFAULT_DYNAMIC_BYTES);
  const called = [...linker.wanted].filter(({ routine }) => routine.body);
  const frames = called.reduce((sum, { frameBytes }) => sum + frameBytes, roomForCalls(program, [...linker.wanted]));
  const alignment = linker.functions.reduce((most, each) => Math.max(most, each.alignment), 1);
  const dynamic = linker.taken === undefined ? 0 : stackBytesOf(program);
  program.localBytes = alignUp((kernel?.frameBytes ?? 0) + (called.length > 0 ? frames : 0) + dynamic, alignment);
  program.locate = (name, pc = 0) =>
    [scopes[pc], ...linker.scopes].map((scope) => locationOf(scope?.find(name))).find((location) => location);
}

export const PTX: Language = {
  lower,
  coverage: () => ({ runs: [...new Set(TABLES.flatMap((table) => Object.keys(table)))], refused: REFUSED }),
};
