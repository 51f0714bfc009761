// Lowers TGSI to a job's steps.
import { type Language, type Program, range, type Test } from "../../job/program.ts";
import type { Textures } from "../../job/textures.ts";
import type { Threads } from "../../job/threads.ts";
import type { Vec } from "../../shader/ir.ts";
import { entryOf, refuse, within, wordsIn } from "../source.ts";
import { ieeeMultiply, legacyMultiply } from "../vector/arithmetic.ts";
import { slotsOf } from "../vector/files.ts";
import { Flow } from "../vector/flow.ts";
import { ARITHMETIC } from "./arithmetic.ts";
import type { Instruction, Shader } from "./model.ts";
import { FLOW, REFUSED, RUNS, TEXTURING } from "./opcodes.ts";
import { parseTgsi } from "./parse.ts";
import { listTokens } from "./read-tokens.ts";
import { presetInputs, Registers } from "./registers.ts";
import { DEFAULT_SHARED_BYTES, expectSources, memoryAccess, texturing } from "./resources.ts";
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
    if (shader.processor.startsWith("TESS")) refuse("tessellation shaders are not implemented", this.flow.place);
    program.pixels = shader.processor === "FRAG";
    const fixed = ["WIDTH", "HEIGHT", "DEPTH"].map((axis) => Number(properties.get(`CS_FIXED_BLOCK_${axis}`)) || 1);
    program.block = program.request.block ?? fixed.map(Math.ceil);
    program.independent = shader.processor === "COMP";
    if (program.independent) program.sharedBytes = program.request.sharedBytes ?? DEFAULT_SHARED_BYTES;
    program.locate = (name) => registers.locate(name);
    const outputs = registers.declarations.filter(({ file }) => file === "OUT");
    program.outputs = outputs.flatMap(({ first, last }) => range(first, last - first + 1).map((at) => `OUT[${at}]`));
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
    if (it.destinations.length !== 1) refuse(`${opcode} needs a destination`);
    const arithmetic = entryOf(ARITHMETIC, opcode);
    if (arithmetic) expectSources(it, arithmetic.sources.length);
    const multiply = Number(this.properties.get("LEGACY_MATH_RULES")) ? legacyMultiply : ieeeMultiply;
    const emit = (t: Threads): void => {
      if (arithmetic) {
        const sources = it.sources.map((source, at) => registers.read(t, source, arithmetic.sources[at]));
        registers.write(t, it, arithmetic.run(t, sources, multiply));
      } else if (TEXTURING.includes(opcode)) texturing(t, it, registers, this.textures);
      else memoryAccess(t, it, registers);
    };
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
