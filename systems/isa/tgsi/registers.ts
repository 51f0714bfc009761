// A shader's declared registers, and how operands read and write them.
import { type Location, type Program, range, type Span } from "../../job/program.ts";
import type { Threads } from "../../job/threads.ts";
import { decodeSmallFloat, encodeSmallFloat } from "../../raster/formats/floats.ts";
import { fclamp } from "../../shader/idioms.ts";
import { abs64, negate64 } from "../../shader/integers.ts";
import type { Vec } from "../../shader/ir.ts";
import { entryOf, refuse } from "../source.ts";
import {
  COMPONENTS,
  componentsOf,
  type Index,
  literalFile,
  REGISTER_BYTES,
  type RegisterFile,
  threadFile,
  uniformFile,
  type Written,
} from "../vector/files.ts";
import {
  CONDITIONS,
  type Condition,
  type Declaration,
  type Instruction,
  MODIFIERS,
  modifierBit,
  type Operand,
  PRECISIONS,
  SELECT_ONE,
  type Shader,
  type Subscript,
} from "./model.ts";

const MODULATION_FACTORS = [1, 2, 4, 8, 1 / 2, 1 / 4, 1 / 8];
const CONDITION_REGISTERS = 16;
const MOST_CHOICES = 128;
const PRIMITIVE_VERTICES: Readonly<Record<string, number>> = {
  POINTS: 1,
  LINES: 2,
  TRIANGLES: 3,
  LINES_ADJACENCY: 4,
  TRIANGLES_ADJACENCY: 6,
};
const MOST_VERTICES = 6;
export const MOST_PATCH_VERTICES = 32;
const FLOAT_VALUES = /^(POSITION|FACE|SAMPLEPOS|TESS)/;
/** Files whose registers hold values, and so can hold the handle of a texture or an image. */
const VALUE_FILES = ["CONST", "IN", "OUT", "TEMP", "IMM", "SV"];

export function expectSources({ opcode, sources }: Instruction, count: number): void {
  if (sources.length !== count)
    refuse(`${opcode} takes ${count} source${count === 1 ? "" : "s"}, not ${sources.length}`);
}

/** For how many vertices a file has registers, if for several. */
function verticesOf(file: string, processor: string, properties: ReadonlyMap<string, string>): number | undefined {
  if (file === "IN" && processor === "GEOM")
    return entryOf(PRIMITIVE_VERTICES, properties.get("GS_INPUT_PRIMITIVE") ?? "") ?? MOST_VERTICES;
  const isOfPatch = file === "IN" ? processor.startsWith("TESS") : file === "OUT" && processor === "TESS_CTRL";
  return isOfPatch ? MOST_PATCH_VERTICES : undefined;
}

const fileKey = (file: string, dimension = 0): string => (file === "CONST" ? `CONST[${dimension}]` : file);

export class Registers {
  readonly declarations: Declaration[];
  private readonly files = new Map<string, RegisterFile>();
  private readonly conditions: RegisterFile;
  /** For the files that have registers for several vertices, those of one. */
  private readonly strides = new Map<string, number>();

  constructor(
    private readonly program: Program,
    { processor, statements }: Shader,
    properties: ReadonlyMap<string, string>,
  ) {
    this.declarations = statements.filter((statement) => statement.kind === "declaration");
    const indexed = new Set<string>();
    const visit = ({ file, subscripts }: Operand): void => {
      for (const { indirect } of subscripts) if (indirect && indexed.add(file)) visit(indirect);
    };
    for (const it of statements) if (it.kind === "instruction") [...it.destinations, ...it.sources].forEach(visit);
    const byFile = Map.groupBy(this.declarations, ({ file, dimension }) => fileKey(file, dimension));
    for (const [key, declarations] of byFile) {
      const [{ file }] = declarations;
      let count = declarations.reduce((most, { last }) => Math.max(most, last + 1), 0);
      const vertices = verticesOf(file, processor, properties);
      if (vertices) {
        this.strides.set(file, count);
        count *= vertices;
      }
      // The invocations of a control shader share their outputs.
      if (file === "CONST" || (file === "OUT" && vertices)) this.files.set(key, uniformFile(program, key, count));
      else if (["IN", "OUT", "TEMP", "ADDR", "SV"].includes(file))
        this.files.set(key, threadFile(program, key, count, indexed.has(file)));
    }
    const words = statements.flatMap((it) =>
      it.kind === "immediate"
        ? Array.from({ length: 4 * Math.ceil(it.words.length / 4) }, (_, at) => it.words[at] ?? 0)
        : [],
    );
    this.files.set("IMM", literalFile(program, "IMM", words));
    this.conditions = threadFile(program, "CC", CONDITION_REGISTERS, false);
  }

  declarationOf(file: string, index: number, dimension?: number): Declaration | undefined {
    const key = fileKey(file, dimension);
    return this.declarations.find(
      (it) => fileKey(it.file, it.dimension) === key && index >= it.first && index <= it.last,
    );
  }

  locate(name: string): Location | undefined {
    const match = /^([A-Z]+)(?:\[(\d+)\])?\[(\d+)\](?:\.([XYZW]+))?$/.exec(name.replace(/\s/g, "").toUpperCase());
    if (!match) return undefined;
    const [file, outer, index] = [match[1], Number(match[2] ?? 0), Number(match[3])];
    if (file === "CC") return componentsOf(this.conditions.locate(index), match[4]);
    const declaration = this.declarationOf(file, index, outer);
    const isInteger = file === "ADDR" || (file === "SV" && !FLOAT_VALUES.test(declaration?.attributes[0] ?? ""));
    const at = outer * (this.strides.get(file) ?? 0) + index;
    const location = declaration && this.files.get(fileKey(file, outer))?.locate(at, isInteger ? "s32" : "f32");
    return componentsOf(location, match[4]);
  }

  /** Fills a register, before the first instruction. */
  preset(file: string, index: number, values: (t: Threads) => Written): void {
    this.program.emit((t) => this.files.get(file)?.write(t, index, values(t)));
  }

  /** The memory of a constant buffer. */
  constants(buffer: number): Span {
    const key = fileKey("CONST", buffer);
    const first = this.files.get(key)?.locate(0);
    if (!first || !("address" in first)) return refuse(`${key} is not declared`);
    const lasts = this.declarations.flatMap((it) => (fileKey(it.file, it.dimension) === key ? it.last : []));
    return { address: first.address, bytes: (lasts.reduce((most, last) => Math.max(most, last)) + 1) * REGISTER_BYTES };
  }

  /** The numbers of a file's declared resources. */
  private unitsOf(file: string): number[] {
    const byDimension = ["CONSTBUF", "HWATOMIC"].includes(file);
    const declared = this.declarations.filter((it) => it.file === (file === "CONSTBUF" ? "CONST" : file));
    const units = new Set<number>();
    for (const { dimension = 0, first, last } of declared) {
      for (const unit of byDimension ? [dimension] : range(first, last - first + 1)) units.add(unit);
      if (units.size > MOST_CHOICES) refuse(`an index chooses among at most ${MOST_CHOICES} of ${file}`);
    }
    return [...units];
  }

  /** Runs `body` for each resource that an operand can name: directly, by an index, or as one of `handles`. */
  eachUnit(t: Threads, operand: Operand, file: string, handles: readonly number[], body: (unit: number) => void): void {
    const isHandle = VALUE_FILES.includes(operand.file) && (file === "SAMP" || file === "IMAGE");
    if (operand.file !== file && !isHandle) refuse(`expected ${file}, but found ${operand.file}`);
    const isLoneCounter = file === "HWATOMIC" && operand.subscripts.length === 1;
    const index = isHandle ? this.read(t, operand, "i")[0] : isLoneCounter ? 0 : this.index(t, operand.subscripts[0]);
    if (typeof index === "number") body(index);
    else t.eachOf(index, isHandle ? handles : this.unitsOf(file), (unit) => `there is no ${file}[${unit}]`, body);
  }

  index(t: Threads, { offset, indirect }: Subscript): Index {
    return indirect ? t.b.iadd(this.read(t, indirect, "i")[0], offset) : offset;
  }

  private resolve(t: Threads, { file, subscripts }: Operand): [RegisterFile, Index] {
    const [inner, outer, ...more] = subscripts.toReversed();
    const stride = this.strides.get(file) ?? 0;
    const byVertex = stride > 0;
    if (more.length > 0 || (outer && file !== "CONST" && !byVertex)) refuse(`${file} has no dimension for this index`);
    const key = fileKey(file, outer?.offset);
    if (!inner.indirect && file !== "IMM" && !this.declarationOf(file, inner.offset, outer?.offset))
      refuse(`${key}[${inner.offset}] is not declared`);
    const found = this.files.get(key) ?? refuse(`${key} has no values that can be used here`);
    const index = this.index(t, inner);
    if (!outer || !byVertex) return [found, index];
    const vertex = this.index(t, outer);
    if (typeof vertex === "number" && typeof index === "number") return [found, vertex * stride + index];
    return [found, t.b.iadd(t.b.imul(vertex, stride), index)];
  }

  private raw(t: Threads, operand: Operand): Vec[] {
    const [outer, ...inner] = operand.subscripts;
    if (operand.file !== "CONST" || !outer.indirect || inner.length === 0) {
      const [file, index] = this.resolve(t, operand);
      return file.read(t, index);
    }
    let values = COMPONENTS.map(() => t.b.ints(0));
    this.eachUnit(t, { ...operand, file: "CONSTBUF" }, "CONSTBUF", [], (buffer) => {
      const found = this.files.get(fileKey("CONST", buffer))?.read(t, t.b.iadd(this.index(t, inner[0]), 0)) ?? values;
      values = values.map((value, c) => t.b.select(t.mask, found[c], value));
    });
    return values;
  }

  /** `type` is a letter of `Arithmetic.sources`. */
  read(t: Threads, operand: Operand, type = "f"): Vec[] {
    const { b } = t;
    const { swizzle, extended, negate, modifiers = 0 } = operand;
    const raw = this.raw(t, operand);
    const choices = [...swizzle.map((c) => raw[c]), b.floats(0), b.floats(1)];
    let values = COMPONENTS.map((c) => choices[extended?.selectors[c] ?? c]);
    const change = (action: (value: Vec, c: number) => Vec): void => {
      values = values.map(action);
    };
    const signed = (float: "fneg" | "fabs", integer: "ineg" | "iabs", long: typeof abs64): void => {
      if (type === "l") values = [0, 2].flatMap((c) => long(b, [values[c], values[c + 1]]));
      else change((value, c) => (type === "d" && c % 2 === 0 ? value : b[type === "i" ? integer : float](value)));
    };
    if (extended) change((value, c) => (extended.negated[c] ? b.fneg(value) : value));
    if (extended && extended.divisor !== SELECT_ONE) change((value) => b.fdiv(value, choices[extended.divisor]));
    if (negate) signed("fneg", "ineg", negate64);
    const actions = {
      complement: () => change((value) => b.fsub(1, value)),
      bias: () => change((value) => b.fsub(value, 0.5)),
      x2: () => change((value) => b.fmul(value, 2)),
      abs: () => signed("fabs", "iabs", abs64),
      negate: () => signed("fneg", "ineg", negate64),
    };
    for (const name of MODIFIERS) if (modifiers & modifierBit(name)) actions[name]();
    return values;
  }

  /** A condition register holds the values that were last written to it. */
  holds(t: Threads, { test, register, swizzle }: Condition): Vec[] {
    const { b } = t;
    const values = this.conditions.read(t, register);
    const tests = { GT: "fgt", EQ: "feq", LT: "flt", GE: "fge", LE: "fle", NE: "fne" } as const;
    const name = CONDITIONS[test];
    return swizzle.map((c) => {
      const compare = entryOf(tests, name);
      if (compare) return b[compare](values[c], 0);
      return name === "UN" ? b.fne(values[c], values[c]) : b.ints(name === "TR" ? -1 : 0);
    });
  }

  write(t: Threads, { destinations, saturation, precision = 0, update }: Instruction, results: Written): void {
    const { b } = t;
    const [operand] = destinations;
    if (["CONST", "IN", "IMM", "SV"].includes(operand.file)) refuse(`${operand.file} cannot be written`);
    const finish = (result: Vec): Vec => {
      let value = b.fmul(result, MODULATION_FACTORS[operand.modulation ?? 0]);
      if (PRECISIONS[precision] === "FLOAT16") value = decodeSmallFloat(b, encodeSmallFloat(b, value, 16), 16);
      if (PRECISIONS[precision] === "FIXED12")
        value = b.fdiv(fclamp(b, b.fround(b.fmul(value, 1024)), -2048, 2047), 1024);
      return saturation ? fclamp(b, value, saturation === 1 ? 0 : -1, 1) : value;
    };
    const values = results.map((result, c) => (result && (operand.mask >> c) & 1 ? finish(result) : undefined));
    const passing = operand.condition && this.holds(t, operand.condition);
    const places = operand.file === "NULL" ? [] : [this.resolve(t, operand)];
    if (update !== undefined) places.push([this.conditions, update]);
    for (const [file, index] of places) {
      const old = passing && file.read(t, index);
      file.write(t, index, old ? values.map((value, c) => value && b.select(passing[c], value, old[c])) : values);
    }
  }
}
