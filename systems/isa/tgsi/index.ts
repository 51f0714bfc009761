// Lowers TGSI to a job's steps.
import { type Language, type Program, range, type Test } from "../../job/program.ts";
import type { Textures } from "../../job/textures.ts";
import type { Threads } from "../../job/threads.ts";
import { legacyMultiply } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { entryOf, refuse, within, wordsIn } from "../source.ts";
import { ieeeMultiply } from "../vector/arithmetic.ts";
import { COMPONENTS, slotsOf } from "../vector/files.ts";
import { Flow } from "../vector/flow.ts";
import type { Arithmetic } from "./arithmetic.ts";
import { presetInputs } from "./inputs.ts";
import { DEFAULT_PRIVATE_BYTES, DEFAULT_SHARED_BYTES, memoryAccess } from "./memory.ts";
import type { Instruction, Shader } from "./model.ts";
import { COMPUTED, destinationsOf, FLOW, HANDLES, REFUSED, RUNS } from "./opcodes.ts";
import { parseTgsi } from "./parse.ts";
import { listTokens } from "./read-tokens.ts";
import { expectSources, MOST_PATCH_VERTICES, Registers } from "./registers.ts";
import { SAMPLE_QUERIES, sampleQuery, WITH_TARGET, WITH_VIEW, withTarget, withView } from "./texturing.ts";
import { writeTokens } from "./write-tokens.ts";

const anyOf = ({ b }: Threads, masks: readonly Vec[]): Vec => masks.reduce((any, mask) => b.or(any, mask));
const WITH_SOURCE = ["UIF", "REP", "SWITCH", "CASE", "MEMBAR"];
/** In the token stream these may test a condition register instead, or have no stream to name. */
const SOURCE_IS_OPTIONAL = ["EMIT", "ENDPRIM"];

class Lowering {
  private readonly properties = new Map<string, string>();
  private readonly registers: Registers;
  private readonly flow: Flow;
  /** The counters of the open REP loops. */
  private readonly counters: number[] = [];
  /** For each output that FBFETCH reads, the registers that keep its first value. */
  private readonly framebuffer = new Map<number, number[]>();

  constructor(
    private readonly program: Program,
    private readonly textures: Textures,
    private readonly shader: Shader,
  ) {
    for (const it of shader.statements) if (it.kind === "property") this.properties.set(it.name, it.value);
    this.registers = new Registers(program, shader, this.properties);
    this.flow = new Flow(program, "fault");
  }

  private describeJob(): void {
    const { program, registers, properties, shader } = this;
    const isControl = shader.processor === "TESS_CTRL";
    if (isControl && program.request.grid) refuse("a control shader runs on one patch; leave out --grid");
    program.pixels = shader.processor === "FRAG";
    const sizeIn = (property: string): number => Math.ceil(Number(properties.get(property))) || 1;
    const fixed = ["WIDTH", "HEIGHT", "DEPTH"].map((axis) => sizeIn(`CS_FIXED_BLOCK_${axis}`));
    program.block = program.request.block ?? (isControl ? [sizeIn("TCS_VERTICES_OUT"), 1, 1] : fixed);
    program.independent = shader.processor === "COMP";
    if (registers.declarations.some(({ attributes }) => attributes.includes("PRIVATE")))
      program.localBytes = program.request.stackBytes ?? DEFAULT_PRIVATE_BYTES;
    if (program.independent) program.sharedBytes = program.request.sharedBytes ?? DEFAULT_SHARED_BYTES;
    program.locate = (name) => registers.locate(name);
    const outputs = registers.declarations.filter(({ file }) => file === "OUT");
    const vertices = range(0, isControl ? Math.min(program.block[0], MOST_PATCH_VERTICES) : 0);
    program.outputs = outputs.flatMap(({ first, last, dimension }) =>
      range(first, last - first + 1).flatMap((at) =>
        dimension === undefined || !isControl ? `OUT[${at}]` : vertices.map((vertex) => `OUT[${vertex}][${at}]`),
      ),
    );
    const color = [/^COLOR(\[0\])?$/, /^$/]
      .map((semantic) => outputs.find(({ attributes }) => semantic.test(attributes[0] ?? "")))
      .find((found) => found);
    program.color = color && slotsOf(registers.locate(`OUT[${color.first}]`));
    presetInputs(program, registers, shader, properties);
  }

  run(): void {
    const { program, flow } = this;
    this.describeJob();
    const instructions = this.shader.statements.filter((it) => it.kind === "instruction");
    for (const it of instructions) if (it.opcode === "FBFETCH") within(it.place, () => this.keepOutput(it));
    // Today's text has no labels, and calls an instruction by its number.
    const named = instructions.some(({ label }) => label !== undefined);
    const called = new Set(
      instructions.filter(({ opcode }) => ["CAL", "BRA"].includes(opcode)).map(({ jump }) => jump),
    );
    for (const [number, it] of instructions.entries()) {
      flow.place = it.place;
      program.begin(it.place);
      within(it.place, () => {
        if (it.opcode === "BGNSUB") program.jump(program.end);
        if (named ? it.label !== undefined : called.has(number)) flow.define(it.label ?? number);
        this.instruction(it);
      });
    }
    flow.finish();
  }

  /** What the framebuffer holds is what the output was given before the shader began. */
  private keepOutput(it: Instruction): void {
    const { program, registers, framebuffer } = this;
    expectSources(it, 1);
    const [{ file, subscripts }] = it.sources;
    const output =
      file === "OUT" && !subscripts[0].indirect && slotsOf(registers.locate(`OUT[${subscripts[0].offset}]`));
    if (!output) refuse("expected a declared output");
    if (framebuffer.has(subscripts[0].offset)) return;
    const kept = range(program.newSlots(output.length), output.length);
    framebuffer.set(subscripts[0].offset, kept);
    program.emit((t) => {
      for (const [c, slot] of kept.entries()) t.set(slot, t.get(output[c]));
    });
  }

  private compute(t: Threads, it: Instruction, arithmetic: Arithmetic): void {
    const { registers } = this;
    expectSources(it, arithmetic.sources.length);
    const multiply = Number(this.properties.get("LEGACY_MATH_RULES")) ? legacyMultiply : ieeeMultiply;
    const sources = it.sources.map((source, at) => registers.read(t, source, arithmetic.sources[at]));
    const results = arithmetic.run(t, sources, multiply);
    for (const [at, destination] of it.destinations.entries()) {
      const written = COMPONENTS.filter((c) => (destination.mask >> c) & 1);
      const values = COMPONENTS.map((c) => results[arithmetic.narrows ? written.indexOf(c) & 1 : 4 * at + c]);
      registers.write(t, { ...it, destinations: [destination] }, values);
    }
  }

  private fetch(t: Threads, it: Instruction): void {
    const { registers, textures, framebuffer } = this;
    const { opcode, sources } = it;
    const handled = entryOf(HANDLES, opcode);
    if (entryOf(WITH_TARGET, opcode)) withTarget(t, it, registers, textures);
    else if (entryOf(WITH_VIEW, opcode)) withView(t, it, registers, textures);
    else if (SAMPLE_QUERIES.includes(opcode)) sampleQuery(t, it, registers, textures);
    else if (handled) {
      expectSources(it, 1);
      registers.eachUnit(t, sources[0], handled, [], (unit) => registers.write(t, it, [t.b.ints(unit), t.b.ints(0)]));
    } else if (opcode === "FBFETCH") {
      const kept = framebuffer.get(sources[0].subscripts[0].offset) as number[];
      registers.write(
        t,
        it,
        sources[0].swizzle.map((c) => t.get(kept[c])),
      );
    } else memoryAccess(t, it, registers);
  }

  private instruction(it: Instruction): void {
    const { program, registers } = this;
    const { opcode, condition } = it;
    for (const [cause, names] of Object.entries(REFUSED))
      if (wordsIn(names).includes(opcode)) refuse(`${opcode} is refused: ${cause}`);
    const enabled: Test | undefined = condition && ((t) => anyOf(t, registers.holds(t, condition)));
    if (FLOW.includes(opcode)) {
      this.control(it, enabled);
      return;
    }
    if (it.destinations.length < destinationsOf(opcode)) refuse(`${opcode} lacks a destination`);
    const arithmetic = entryOf(COMPUTED, opcode);
    const emit = (t: Threads): void => (arithmetic ? this.compute(t, it, arithmetic) : this.fetch(t, it));
    program.emit(enabled ? (t) => t.under(enabled(t), () => emit(t)) : emit);
  }

  private control(it: Instruction, enabled: Test | undefined): void {
    const { program, flow, registers, counters } = this;
    const { opcode, sources } = it;
    const tests = opcode === "IF" || opcode === "KILL_IF";
    if (!(SOURCE_IS_OPTIONAL.includes(opcode) || (tests && enabled && sources.length === 0)))
      expectSources(it, Number(tests || WITH_SOURCE.includes(opcode)));
    const first = (t: Threads, type = "i"): Vec => registers.read(t, sources[0], type)[0];
    const always: Test = enabled ?? ((t) => t.b.ints(-1));
    const testing = (test: Test): Test => (sources[0] ? (t) => t.b.and(always(t), test(t)) : always);
    const target = (): number => it.jump ?? refuse(`${opcode} needs a label, such as :3`);
    const geometry = (action: () => void) => (): void =>
      this.shader.processor === "GEOM" ? program.onlyIf(enabled, action) : refuse(`${opcode} is for geometry shaders`);
    const nothing = (): void => program.emit(() => {});
    const isNegative = (t: Threads): Vec[] => registers.read(t, sources[0]).map((value) => t.b.flt(value, 0));
    const actions: Readonly<Record<string, () => void>> = {
      IF: () => flow.if(testing((t) => t.b.fne(first(t, "f"), 0))),
      UIF: () => flow.if(testing((t) => t.b.ine(first(t), 0))),
      ELSE: () => flow.else(),
      ENDIF: () => flow.endIf(),
      BGNLOOP: () => flow.loop(),
      ENDLOOP: () => flow.endLoop(),
      REP() {
        const counter = program.newSlots(1);
        counters.push(counter);
        program.emit((t) => t.set(counter, t.b.ftoi(first(t, "f"))));
        flow.loop();
        flow.break((t) => t.b.ile(t.get(counter), 0));
      },
      ENDREP() {
        const counter = counters.pop() ?? refuse("this belongs to no REP");
        flow.endLoop((t) => t.set(counter, t.b.isub(t.get(counter), 1)));
      },
      BRK: () => flow.break(enabled),
      CONT: () => flow.continue(enabled),
      SWITCH: () => flow.switch(first),
      CASE: () => flow.case(first),
      DEFAULT: () => flow.default(),
      ENDSWITCH: () => flow.endSwitch(),
      BRA: () => program.jump(flow.labelOf(target()), enabled),
      CAL: () => flow.call(target(), enabled),
      RET: () => flow.return(enabled),
      BGNSUB: () => flow.checkClosed(),
      ENDSUB: () => flow.return(),
      END: () => program.jump(program.end),
      NOP: nothing,
      MEMBAR: nothing,
      KILL: () => flow.discard(always),
      DEMOTE: () => flow.discard(always),
      KILL_IF: () => flow.discard(testing((t) => anyOf(t, isNegative(t)))),
      EMIT: geometry(() => flow.emitVertex(Number(this.properties.get("GS_MAX_OUTPUT_VERTICES")) || undefined)),
      ENDPRIM: geometry(() => flow.endStrip()),
      BARRIER: () => flow.barrier(),
    };
    actions[opcode]();
  }
}

export const TGSI: Language = {
  lower: (program, textures) => new Lowering(program, textures, parseTgsi(program.request.sources[0])).run(),
  binary: { assemble: (source) => writeTokens(parseTgsi(source)), disassemble: listTokens },
  coverage: () => ({ runs: RUNS, refused: REFUSED }),
};
