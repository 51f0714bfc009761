// Lowers AMD IL to a job's steps.
import { type Language, type Program, Slot, type Test } from "../../job/program.ts";
import type { Textures } from "../../job/textures.ts";
import type { Threads } from "../../job/threads.ts";
import { alignUp } from "../../raster/layout.ts";
import { fclamp } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { entryOf, refuse, within, wordsIn } from "../source.ts";
import { all, dot } from "../vector/arithmetic.ts";
import { COMPONENTS, literalFile, slotsOf, uniformFile, type Written } from "../vector/files.ts";
import { Flow } from "../vector/flow.ts";
import { ARITHMETIC, determinant, type Kind, relation } from "./arithmetic.ts";
import { choiceOf, controlOf, nameOf, type Operand, type Packet, type Shader, stageOf } from "./packet.ts";
import { parseIl } from "./parse.ts";
import { ClampMode, type Lexical, Registers, WAVEFRONT } from "./registers.ts";
import { Resources, TEXTURING } from "./resources.ts";
import { OPCODES, REGISTERS, STAGES } from "./table.ts";
import { listTokens, writeTokens } from "./tokens.ts";

const MOST_OWNED_WORDS = 64;
const MOST_SHARED_REGISTERS = 128;

const REFUSED: Readonly<Record<string, string>> = {
  "the manual has no page for it": `initv project getlod ${OPCODES.filter((it) => !it.hasFormat && it.code > 0)
    .map((it) => it.name)
    .join(" ")}`,
};

const elementOf = ({ b }: Threads, [index]: readonly Vec[]): Vec => b.ftoi(b.ffloor(index));

type Actions = Readonly<Record<string, () => unknown>>;

class Lowering {
  private readonly registers: Registers;
  private readonly resources: Resources;
  private readonly flow: Flow;
  private readonly stage: string;
  private literals = new Map<number, readonly number[]>();
  /** For each open loop: the registers of its count, counter and step, if it has them, and the counter that aL is. */
  private readonly loops: { first?: number; counter?: number }[] = [];
  private mostVertices: number | undefined;

  constructor(
    private readonly program: Program,
    textures: Textures,
    private readonly shader: Shader,
  ) {
    this.registers = new Registers(program, shader.packets);
    this.resources = new Resources(textures);
    this.flow = new Flow(program, "skip");
    this.stage = STAGES[stageOf(shader)];
  }

  private spelling(operand: Operand): string {
    const names = REGISTERS[operand.type];
    const name = this.stage !== "ps" && names[1]?.[0] === "o" ? names[1] : names[0];
    return /^o(Pos|Depth|Fog|Sprite|Mask|Stencil|PsFog)$/.test(name) ? name : `${name}${operand.number}`;
  }

  private isSet(name: string): boolean {
    const slot = slotsOf(this.registers.locate(name))?.[0] ?? -1;
    return this.program.request.set.some(
      (it) => slotsOf(this.registers.locate(it.name.replace(/\..*/, "")))?.[0] === slot,
    );
  }

  run(): void {
    const { program, flow, registers, shader, stage } = this;
    program.pixels = stage === "ps";
    program.independent = stage === "cs";
    program.block = program.request.block ?? program.block;
    program.locate = (name) => registers.locate(name);
    const each = (action: (it: Packet) => void): void => {
      for (const it of shader.packets) {
        flow.place = it.place;
        within(it.place, () => action(it));
      }
    };
    each((it) => entryOf(this.declarations(it), it.opcode.name)?.());
    each((it) => this.presets(it));
    each((it) => this.instruction(it));
    flow.finish();
    const written = shader.packets
      .flatMap(({ destinations }) => destinations)
      .filter((it) => !it.index && !it.relative);
    program.outputs = [...new Set(written.map((it) => this.spelling(it)).filter((name) => name[0] === "o"))];
    const color = ["oC0", "o0"].find((name) => program.outputs.includes(name));
    program.color = color ? slotsOf(registers.locate(color)) : undefined;
    program.sharedBytes =
      4 *
      this.resources.ownedWords *
      alignUp(
        program.block.reduce((count, size) => count * size),
        WAVEFRONT,
      );
  }

  private declarations(it: Packet): Actions {
    const { program, registers, resources } = this;
    const [[target], [source], literals] = [it.destinations, it.sources, it.literals];
    const define = (files: string) => (): void => {
      const location = files.includes(nameOf(target)) ? registers.locate(this.spelling(target)) : undefined;
      if (!location || !("address" in location))
        refuse(`${it.opcode.name} is for the registers ${[...files].join(" and ")}`);
      program.data.push({ address: location.address, bytes: new Uint8Array(Uint32Array.from(literals).buffer) });
    };
    return {
      def: define("ci"),
      defb: define("b"),
      dcl_cb: () =>
        source
          ? registers.declare(source, it.place)
          : registers.files.set("icb", literalFile(program, "icb", literals)),
      dcl_indexed_temp_array: () => registers.declare(source, it.place),
      dcl_shared_temp() {
        if (source.number > MOST_SHARED_REGISTERS) refuse(`there are ${MOST_SHARED_REGISTERS} shared registers`);
        registers.files.set(
          "sr",
          uniformFile(program, "the shared registers of a wavefront", source.number * WAVEFRONT),
        );
      },
      dcl_resource: () => resources.declare(it),
      dclpt: () => resources.declare(it),
      dcl_max_output_vertex_count: () => (this.mostVertices = controlOf(it, "value")),
      dcl_lds_sharing_mode: () => (resources.absolute = controlOf(it, "value") === 1),
      dcl_lds_size_per_thread() {
        resources.ownedWords = controlOf(it, "value");
        if (resources.ownedWords % 4 !== 0 || resources.ownedWords > MOST_OWNED_WORDS)
          refuse(`expected a multiple of 4 up to ${MOST_OWNED_WORDS}`);
      },
      dcl_num_thread_per_group() {
        if (literals.length > 3 || literals.includes(0)) refuse("expected one to three sizes of at least 1");
        program.block = program.request.block ?? [...literals, 1, 1].slice(0, 3);
      },
    };
  }

  /** What registers hold before the first instruction, unless the user has set them. */
  private presets(it: Packet): void {
    const { program, registers } = this;
    const [target] = it.destinations;
    if (!target || !it.opcode.name.startsWith("dcl") || target.inner || target.index) return;
    const [file, name, usage] = [nameOf(target), this.spelling(target), choiceOf(it, "usage")];
    if (this.isSet(name)) return;
    const preset = (values: (t: Threads) => Written): void =>
      program.emit((t) => registers.file(file).write(t, target.number, values(t)));
    const isInput = name[0] === "v";
    if (program.pixels && isInput && (file === "vWinCoord" || usage === "position")) {
      preset((t) => {
        const { b } = t;
        const [x, y] = [0, 1].map((axis) => t.get(Slot.THREAD_ID + axis));
        const rows = controlOf(it, "invert") || controlOf(it, "origin") ? b.isub(program.size[1] - 1, y) : y;
        return [
          ...[x, rows].map((value) => b.fadd(b.itof(value), controlOf(it, "centered") ? 0 : 0.5)),
          b.floats(0),
          b.floats(1),
        ];
      });
    } else if (file === "vFace" || usage === "isfrontface")
      preset(({ b }) => all(file === "vFace" ? b.floats(1) : b.ints(-1)));
    else if (isInput && usage === "vertexid") preset((t) => registers.given(t, "vIndex") ?? []);
    else if (isInput && program.request.size && choiceOf(it, "interp") !== "constant") program.varyings.push(name);
    else if ([..."xyzw"].some((c) => choiceOf(it, c) === "1"))
      preset(({ b }) => [..."xyzw"].map((c) => (choiceOf(it, c) === "1" ? b.floats(1) : undefined)));
  }

  private instruction(it: Packet): void {
    const { name } = it.opcode;
    for (const [cause, names] of Object.entries(REFUSED))
      if (wordsIn(names).includes(name)) refuse(`${name} is refused: ${cause}`);
    if (name === "dcl_literal") {
      if (nameOf(it.sources[0]) !== "l") refuse("expected a literal register such as l0");
      // Instructions keep the table of their own place, so it is copied when a literal changes.
      if (this.literals.has(it.sources[0].number)) this.literals = new Map(this.literals);
      this.literals.set(it.sources[0].number, it.literals);
    }
    if (/^(dcl|defb?$)/.test(name)) return;
    const here: Lexical = { literals: this.literals, counter: this.loops.at(-1)?.counter };
    this.program.begin(it.place);
    if (it.destinations.length > 0) this.program.emit((t) => this.compute(t, it, here));
    else this.control(it, here);
  }

  private compute(t: Threads, it: Packet, here: Lexical): void {
    const { b } = t;
    const { registers, resources } = this;
    const { name } = it.opcode;
    const [target] = it.destinations;
    const sources = (kind: Kind = "f"): Vec[][] => it.sources.map((source) => registers.read(t, source, here, kind));
    const give = (results: Written, row = 0): void =>
      registers.write(t, target, here, registers.finish(t, target, results), row);
    const matrix = (rows = 4): Vec[][] =>
      COMPONENTS.slice(0, rows).map((row) => registers.read(t, it.sources[it.sources.length - 1], here, "f", row));
    const arithmetic = entryOf(ARITHMETIC, name);
    const actions: Actions = {
      cmov() {
        const [[tests, values], old] = [sources(), registers.raw(t, target, here)];
        const chosen = registers
          .finish(t, target, values)
          .map((value, c) => value && b.select(b.fne(tests[c], 0), value, old[c]));
        registers.write(t, target, here, chosen);
      },
      mmul() {
        const [columns, rows] = choiceOf(it, "matrix").split("x").map(Number);
        give(matrix(rows).map((row) => dot(b, sources()[0], row, columns)));
      },
      det: () => give(all(determinant(b, matrix()))),
      transpose() {
        const rows = matrix();
        for (const c of COMPONENTS)
          give(
            rows.map((row) => row[c]),
            c,
          );
      },
      colorclamp() {
        const [mode] = registers.clampMode(t, it.sources[0].number);
        const least = b.select(b.ieq(mode, ClampMode.SIGNED), b.floats(-1), 0);
        give(sources()[0].map((value) => b.select(b.ieq(mode, ClampMode.NONE), value, fclamp(b, value, least, 1))));
      },
      memimport: () => give(resources.stream(t, `elem${controlOf(it, "elem")}`).read(t, elementOf(t, sources()[0]))),
      lds_read_vec: () => give(resources.readShared(t, it, sources("i")[0])),
      lds_write_vec: () => resources.writeShared(t, it, registers.finish(t, target, sources()[0])),
    };
    if (name.startsWith("lds")) this.only("cs", name);
    if (arithmetic) give(arithmetic.run(t, sources(arithmetic.kind), it));
    else if (TEXTURING.includes(name)) give(resources.texturing(t, it, sources(/load|info/.test(name) ? "i" : "f")));
    else actions[name]();
  }

  private only(stage: string, name: string): void {
    if (this.stage !== stage) refuse(`${name} is only for il_${stage} shaders`);
  }

  private control(it: Packet, here: Lexical): void {
    const { program, flow, registers, loops } = this;
    const { name } = it.opcode;
    const read = (t: Threads, at: number, kind: Kind): Vec[] => registers.read(t, it.sources[at], here, kind);
    const [, stem, condition] = /^(.*?)(_logicalz|_logicalnz|(?<=break|continue|if)c|nz)?$/.exec(name) as string[];
    const tests: Readonly<Record<string, Test>> = {
      c: (t) => relation(t.b, choiceOf(it, "relop"), read(t, 0, "f")[0], read(t, 1, "f")[0]),
      _logicalz: (t) => t.b.ieq(read(t, 0, "i")[0], 0),
    };
    const nonZero: Test = (t) => t.b.ine(read(t, 0, "i")[0], 0);
    const test = condition ? (tests[condition] ?? nonZero) : undefined;
    const outermost = (action: () => void) => (): void => {
      flow.checkClosed();
      action();
    };
    const actions: Actions = {
      if: () => flow.if(test ?? nonZero),
      else: () => flow.else(),
      endif: () => flow.endIf(),
      whileloop() {
        loops.push({ counter: here.counter });
        flow.loop();
      },
      loop() {
        const first = program.newSlots(3);
        loops.push({ first, counter: controlOf(it, "repeat") ? here.counter : first + 1 });
        program.emit((t) => {
          for (const [at, value] of read(t, 0, "i").slice(0, 3).entries()) t.set(first + at, value);
        });
        flow.loop();
        flow.break((t) => t.b.ile(t.get(first), 0));
      },
      endloop() {
        const first = loops.pop()?.first;
        flow.endLoop((t) => {
          if (first === undefined) return;
          t.set(first, t.b.isub(t.get(first), 1));
          t.set(first + 1, t.b.imax(t.b.iadd(t.get(first + 1), t.get(first + 2)), 0));
        });
      },
      break: () => flow.break(test),
      continue: () => flow.continue(test),
      switch: () => flow.switch((t) => read(t, 0, "i")[0]),
      case: () => flow.case(() => it.literals[0]),
      default: () => flow.default(),
      endswitch: () => flow.endSwitch(),
      call: () => flow.call(it.literals[0], test),
      ret: () => flow.return(test),
      ret_dyn: () => flow.return(),
      func: outermost(() => {
        flow.return();
        flow.define(it.literals[0]);
      }),
      endfunc: outermost(() => flow.return()),
      endmain: outermost(() => program.jump(program.end)),
      end: outermost(() => program.jump(program.end)),
      memexport: () =>
        program.emit((t) => {
          const element = t.b.iadd(elementOf(t, read(t, 0, "f")), controlOf(it, "elemOffset"));
          this.resources.stream(t, `stream${controlOf(it, "exportStream")}`).write(t, element, read(t, 1, "f"));
        }),
      nop: () => program.emit(() => {}),
      discard: () => flow.discard(test ?? nonZero),
      kill: () =>
        flow.discard((t) => {
          const values = controlOf(it, "sample") ? this.resources.texturing(t, it, [read(t, 0, "f")]) : read(t, 0, "f");
          return values.reduce((any, value) => t.b.or(any, t.b.flt(value, 0)), t.b.ints(0));
        }),
      fence: () => {
        if (!it.opcode.controls.some((option) => controlOf(it, option.name)))
          refuse("fence needs _threads, _lds, _memory or _sr");
        if (controlOf(it, "threads") || controlOf(it, "lds") || controlOf(it, "sr")) this.only("cs", "this fence");
        // A wavefront runs in step on the hardware, and here its quads do not, so each fence is a barrier.
        flow.barrier();
      },
    };
    if (!/^(emit|cut)/.test(name)) actions[stem]();
    else {
      this.only("gs", name);
      if (name !== "cut") flow.emitVertex(this.mostVertices);
      if (name !== "emit") flow.endStrip();
    }
  }
}

export const IL: Language = {
  lower: (program, textures) => new Lowering(program, textures, parseIl(program.request.sources[0])).run(),
  binary: { assemble: (source) => writeTokens(parseIl(source)), disassemble: listTokens },
  coverage() {
    const refused = Object.values(REFUSED).flatMap(wordsIn);
    return {
      runs: OPCODES.slice(1)
        .map(({ name }) => name)
        .filter((name) => !refused.includes(name)),
      refused: REFUSED,
    };
  },
};
