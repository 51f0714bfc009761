// Reads PTX text.
import { refuse, Scanner, type Source } from "../source.ts";
import {
  bitsIn,
  isType,
  type Module,
  type Operand,
  type Reference,
  type Routine,
  SPACES,
  type Space,
  type Statement,
  type Variable,
} from "./syntax.ts";

const BLANK = /\s+|\/\/.*|\/\*[\s\S]*?\*\/|#.*|\.(?:loc|file)\s.*/y;
const NAME = /[a-z_$%][\w$]*/iy;
const SPACE = /\.(?:reg|param|local|shared|global|const)\b/y;
const LINKAGE = /\.(?:visible|extern|weak|common)\b/y;
const REFERENCE = /\.(?:tex|surf|sampler)ref\b/y;
const TUNING = /\.(?:max|min|req|noreturn|explicitcluster|blocksareclusters|abi_preserve|pragma)\w*/y;
const STRING = /"(?:[^"\\\n]|\\.)*"/y;
const LARGEST_VARIABLE = 2 ** 30;

function number(s: Scanner): Operand {
  const { place } = s;
  const sign = s.take("-") ? -1 : 1;
  const exact = s.take(/0(?:d[\da-f]{16}|f[\da-f]{8})\b/iy);
  if (exact) {
    const width = 4 * (exact.length - 2);
    const bits = BigInt(`0x${exact.slice(2)}`) ^ (sign < 0 ? 1n << BigInt(width - 1) : 0n);
    const { buffer } = BigUint64Array.of(bits);
    return {
      place,
      kind: "float",
      bits,
      width,
      value: (width === 32 ? new Float32Array(buffer) : new Float64Array(buffer))[0],
    };
  }
  const decimal = s.take(/(?:\d+\.\d*|\.\d+)(?:e[-+]?\d+)?|\d+e[-+]?\d+/iy);
  if (decimal) return { place, kind: "float", value: sign * Number(decimal) };
  const digits = s.expect(/(?:0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)u?\b/iy, "an operand").replace(/u$/i, "");
  return { place, kind: "integer", value: BigInt(sign) * BigInt(digits.replace(/^0(?=\d)/, "0o")) };
}

function offset(s: Scanner): bigint {
  let sum = 0n;
  while (s.take("+") || s.peek("-")) {
    const term = number(s);
    sum += term.kind === "integer" ? term.value : refuse("expected a whole number", term.place);
  }
  return sum;
}

function items(s: Scanner, close: string): Operand[] {
  const found = s.peek(close) ? [] : s.nested(() => s.list(() => operand(s)));
  s.expect(close, `"," or "${close}"`);
  return found;
}

function operand(s: Scanner): Operand {
  const { place } = s;
  const paired = (first: Operand): Operand =>
    s.take("|") ? { place, kind: "pair", items: [first, s.nested(() => operand(s))] } : first;
  if (s.take("{")) return paired({ place, kind: "vector", items: items(s, "}") });
  if (s.take("(")) return { place, kind: "list", items: items(s, ")") };
  if (s.take("[")) {
    const [base, ...rest] = items(s, "]");
    return { place, kind: "address", base: base ?? refuse("expected an address", place), coordinates: rest.at(-1) };
  }
  const mask = s.take(/0x(?:ff)(?:00)*\s*\(|generic\s*\(/iy);
  if (mask) {
    const [inner] = items(s, ")");
    if (inner?.kind !== "name") return refuse("expected the name of a variable", place);
    const byte = mask[0] === "0" ? (mask.match(/00/g)?.length ?? 0) : undefined;
    return { ...inner, offset: inner.offset + offset(s), byte };
  }
  if (!s.peek(/!|-?[a-z_$%]/iy)) {
    const value = number(s);
    return value.kind === "integer" ? { ...value, value: value.value + offset(s) } : value;
  }
  const [negated, minus] = ["!", "-"].map((sign) => s.take(sign) !== undefined);
  const name = s.expect(NAME, "a name");
  const component = s.take(/\.\w+/y)?.slice(1);
  return paired({ place, kind: "name", name, component, negated, minus, offset: offset(s) });
}

/** One declaration, which may name `several` variables. */
function variables(s: Scanner, several: boolean, linkage?: string): Variable[] {
  const space = s.expect(SPACE, `a state space (.${SPACES.join(", .")})`).slice(1) as Space;
  let [type, vector, stated, pointer] = ["", 1, 0, false];
  for (let word = s.peek(/\.\w+/y); word; word = s.peek(/\.\w+/y)) {
    // As a parameter, a reference is its handle.
    if (s.take(REFERENCE)) {
      type = "b64";
      continue;
    }
    if (!isType(word.slice(1)) && !/^\.(align|v[248]|ptr|attribute|global|shared|const|local)$/.test(word)) break;
    s.take(word);
    if (word === ".align") {
      const alignment = s.integer(LARGEST_VARIABLE);
      if (!pointer) stated = alignment;
    } else if (word === ".attribute") s.expect(/\([^)]*\)/y, "an attribute");
    else if (word === ".ptr") pointer = true;
    else if (word[1] === "v") vector = Number(word.slice(2));
    else if (isType(word.slice(1))) type = word.slice(1);
  }
  if (!type) s.expected("a type such as .u32");
  const element = (vector * bitsIn(type)) / 8;
  const one = (): Variable => {
    const { place } = s;
    const name = s.expect(NAME, "a name");
    const count = s.take("<") ? s.integer(LARGEST_VARIABLE) : undefined;
    if (count !== undefined) s.expect(">");
    const dimensions: number[] = [];
    for (; s.take("["); s.expect("]")) dimensions.push(s.peek("]") ? 0 : s.integer(LARGEST_VARIABLE));
    const initial = s.take("=") ? operand(s) : undefined;
    if (dimensions[0] === 0 && initial?.kind === "vector") dimensions[0] = initial.items.length;
    const bytes = dimensions.reduce((product, size) => product * size, element);
    if (bytes > LARGEST_VARIABLE) refuse(`${name} is larger than the limit of 1 GiB`, place);
    return {
      place,
      name,
      space,
      type,
      vector,
      alignment: stated || element,
      bytes,
      dimensions,
      count,
      linkage,
      initial,
    };
  };
  return several ? s.list(one) : [one()];
}

function parameters(s: Scanner): Variable[] {
  if (!s.take("(")) return [];
  const found = s.peek(")") ? [] : s.list(() => variables(s, false)[0]);
  s.expect(")", '"," or ")"');
  return found;
}

function pragma(s: Scanner): boolean {
  if (!s.take(/\.pragma\b/y)) return false;
  s.list(() => s.expect(STRING, "a string"));
  s.expect(";");
  return true;
}

function statements(s: Scanner): Statement[] {
  const { place } = s;
  if (pragma(s)) return [];
  if (s.take("{")) return [{ kind: "block", body: s.nested(() => block(s)) }];
  const ended = (result: Statement[]): Statement[] => {
    s.expect(";", '"," or ";"');
    return result;
  };
  if (s.peek(SPACE)) return ended(variables(s, true).map((variable) => ({ kind: "variable", variable })));
  const label = s.take(/[a-z_$%][\w$]*\s*:(?!:)/iy)?.replace(/\s*:/, "");
  if (label && s.take(/\.call(?:prototype|targets)\b[^;]*/y)) return ended([]);
  if (label && s.take(/\.branchtargets\b/y))
    return ended([{ kind: "targets", name: label, targets: s.list(() => operand(s)) }]);
  if (label) return [{ kind: "label", name: label, place }];
  const guard = s.take("@") ? operand(s) : undefined;
  const [name, ...words] = s.expect(/[a-z]\w*(?:\.[\w:]+)*/iy, 'an instruction, a declaration or "}"').split(".");
  const operands = s.peek(";") ? [] : s.list(() => operand(s));
  const [types, modifiers] = [words.filter(isType), words.filter((word) => !isType(word))];
  return ended([{ kind: "instruction", place, name, types, modifiers, words, guard, operands }]);
}

function block(s: Scanner): Statement[] {
  const body: Statement[] = [];
  while (!s.take("}")) for (const statement of statements(s)) body.push(statement);
  return body;
}

function routine(s: Scanner, isKernel: boolean, linkage?: string): Routine {
  s.take(/\.attribute\s*\([^{;]*?\)\)/y);
  const results = parameters(s);
  const { place } = s;
  const name = s.expect(NAME, "the function's name");
  const signature = { place, name, results, parameters: parameters(s), isKernel, linkage };
  let required: number[] | undefined;
  while (s.peek(TUNING)) {
    if (pragma(s)) continue;
    const directive = s.expect(/\.\w+/y, "a directive");
    const values = s.peek(/\d/y) ? s.list(() => s.integer()) : [];
    if (directive === ".reqntid") required = [...values, 1, 1].slice(0, 3).map((size) => size || 1);
  }
  if (s.take("{")) return { ...signature, block: required, body: block(s) };
  // Compilers before CUDA 4 end a prototype with nothing.
  if (!s.ended && !s.peek(".")) s.expect(";", '"{" or ";"');
  return signature;
}

/** What a reference says of filters and the like is the job's to say, and is passed over. */
function references(s: Scanner): Reference[] {
  const words = s.take(/\.global\s+\.(?:tex|surf|sampler)ref\b|\.tex\s+\.u(?:32|64)\b/y);
  if (!words) return [];
  const found = s.list(() => {
    const { place } = s;
    const name = s.expect(NAME, "a name");
    s.take(/=\s*\{[^}]*\}/y);
    return { place, name, kind: /surf|sampler/.exec(words)?.[0] ?? "tex" };
  });
  s.expect(";", '"," or ";"');
  return found;
}

export function parsePtx(source: Source): Module {
  const s = new Scanner(source, BLANK);
  const module: Module = {
    place: s.place,
    version: 0,
    addressBits: 32,
    variables: [],
    routines: [],
    aliases: new Map(),
    references: [],
  };
  s.expect(/\.version\b/y, '".version"');
  module.version = Number(s.expect(/\d+\.\d+/y, "a version such as 8.0"));
  while (!s.ended) {
    if (pragma(s) || s.take(/\.section\s[^{]*\{[^}]*\}/y)) continue;
    if (s.take(/\.target\b/y)) s.list(() => s.expect(NAME, "a target such as sm_75"));
    else if (s.take(/\.address_size\b/y)) module.addressBits = Number(s.expect(/(?:32|64)\b/y, "32 or 64"));
    else if (s.take(/\.alias\b/y)) {
      const [alias, name] = s.list(() => s.expect(NAME, "a name"));
      module.aliases.set(alias, name);
      s.expect(";");
    } else {
      const linkage = s.take(LINKAGE)?.slice(1);
      const named = references(s);
      const kind = named.length === 0 && s.take(/\.(?:entry|func)\b/y);
      if (named.length > 0) module.references.push(...named);
      else if (kind) module.routines.push(routine(s, kind === ".entry", linkage));
      else if (!s.peek(SPACE)) s.expected(".entry, .func or a variable");
      else {
        module.variables.push(...variables(s, true, linkage));
        s.expect(";", '"," or ";"');
      }
    }
  }
  return module;
}
