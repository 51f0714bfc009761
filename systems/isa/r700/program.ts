// Reads a program out of memory, and finds what it needs of its surroundings.
import { END, type FlowBlock, type Plan, planFlow } from "../../shader/simt-plan.ts";
import {
  type AluInstruction,
  clauseOf,
  decodeCf,
  decodeFetches,
  decodeGroups,
  type FetchInstruction,
  type Operand,
} from "./decode.ts";
import {
  type CF_ALU,
  CHANNELS,
  ExportType,
  type Fields,
  IndexMode,
  KCACHE_LINE,
  KcacheMode,
  MemoryRead,
  Select,
  SLOT_WORDS,
  Source,
  type TEX,
  type VTX,
} from "./encoding.ts";
import { type Block, buildFlow, FETCH_SHADER, type Placed, ShaderError } from "./flow.ts";
import type { Space } from "./stage.ts";

/** Gives words of a segment of code, or nothing where they cannot be read. */
export type CodeReader = (start: number, length: number) => Uint32Array | undefined;

/** The constant file counts as one more bank. */
export const CONSTANT_FILE_BANK = 16;
const BANK_CONSTANTS = 4096;
const BLOCK_COST = 4;

export interface TextureUse {
  readonly resource: number;
  readonly sampler: number;
  readonly normalized: boolean;
  readonly compares: boolean;
}

export interface Program {
  readonly blocks: readonly (Block & FlowBlock)[];
  readonly plan: Plan;
  /** How many words of the program, and of the fetch shader, were read. */
  readonly lengths: readonly [number, number];
  /** For each bank that is read, how many of its constants may be. */
  readonly banks: readonly { readonly bank: number; readonly constants: number }[];
  readonly textures: readonly TextureUse[];
  readonly fetches: readonly Fields<typeof VTX>[];
  /** The words that it exports or streams, as `outputName` spells them. */
  readonly outputs: readonly string[];
  readonly kills: boolean;
  readonly spaces: readonly Space[];
  readonly usesSemantics: boolean;
  readonly usesFlowConstants: boolean;
  /** The ALU groups and fetches in it. */
  readonly cost: number;
  /** What it asks for and the emulator lacks. */
  readonly gaps: readonly string[];
}

/** `target` is PIX, POS, PARAM, STREAM0 to STREAM3, or RING. */
export const outputName = (target: string, word: number): string => `${target}[${word}]`;

/** The words that an export or a write to a ring or stream sets, each with its register and `Select`. */
export function outputsOf({ instruction }: Placed): { name: string; gpr: number; select: number }[] {
  const { kind, fields, name } = instruction;
  if (kind !== "export" && (kind !== "memory" || !/STREAM|RING/.test(name))) return [];
  const selects =
    kind === "export"
      ? [fields.SEL_X, fields.SEL_Y, fields.SEL_Z, fields.SEL_W]
      : CHANNELS.map((channel) => ((fields.COMP_MASK >> channel) & 1 ? channel : Select.MASK));
  const target = kind === "export" ? (Object.keys(ExportType)[fields.TYPE] ?? "NONE") : name.slice("MEM_".length);
  const [first, step] = kind === "export" ? [4 * fields.ARRAY_BASE, 4] : [fields.ARRAY_BASE, fields.ELEM_SIZE + 1];
  return Array.from({ length: fields.BURST_COUNT + 1 }, (_, burst) =>
    selects.flatMap((select, channel) =>
      select > Select.ONE
        ? []
        : { name: outputName(target, first + burst * step + channel), gpr: fields.RW_GPR + burst, select },
    ),
  ).flat();
}

/** The constant that an operand names, if it is one. */
export function constantOf(
  clause: Fields<typeof CF_ALU>,
  { sel }: Operand,
): { bank: number; index: number; byLoop: boolean } | undefined {
  if (sel >= Source.CONSTANT_FILE)
    return { bank: CONSTANT_FILE_BANK, index: sel - Source.CONSTANT_FILE, byLoop: false };
  if (sel < Source.KCACHE0 || sel >= Source.RESERVED) return undefined;
  const [bank, line, mode, first] =
    sel < Source.KCACHE1
      ? [clause.KCACHE_BANK0, clause.KCACHE_ADDR0, clause.KCACHE_MODE0, Source.KCACHE0]
      : [clause.KCACHE_BANK1, clause.KCACHE_ADDR1, clause.KCACHE_MODE1, Source.KCACHE1];
  return { bank, index: line * KCACHE_LINE + sel - first, byLoop: mode === KcacheMode.LOCK_LOOP_INDEX };
}

const READS_TEXTURE = /^(SAMPLE|LD|GET_(TEXTURE|NUMBER|COMP)|FETCH4)/;
const ABSENT_FETCHES = /^(GET_LERP|SET_CUBEMAP_INDEX)$/;

export function textureUseOf(name: string, fields: Fields<typeof TEX>): TextureUse | undefined {
  if (!READS_TEXTURE.test(name)) return undefined;
  const [normalized, compares] = [fields.COORD_TYPE_X === 1, name.startsWith("SAMPLE_C")];
  return { resource: fields.RESOURCE_ID, sampler: fields.SAMPLER_ID, normalized, compares };
}

/** Whether the instruction's relative registers are the shared ones. */
export const isShared = ({ fields }: AluInstruction): boolean => fields.INDEX_MODE >= IndexMode.GLOBAL;

function aluGap({ operands }: AluInstruction): string[] {
  const reserved = operands.filter(({ sel }) => sel >= Source.RESERVED && sel < Source.ONE_DOUBLE_LOW);
  return reserved.map(({ sel }) => `the reserved operand ${sel}`);
}

export function spaceOfFetch({ kind, fields }: FetchInstruction): Space | undefined {
  if (kind === "share read" || kind === "share write") return "local data share";
  if (kind !== "memory") return undefined;
  return fields.MEM_OP === MemoryRead.REDUCTION
    ? "reduction"
    : fields.MEM_OP === MemoryRead.SCATTER
      ? "export"
      : undefined;
}

export function spacesOf({ instruction: { name }, groups, fetches }: Placed): Space[] {
  if (name === "MEM_EXPORT" || name === "MEM_REDUCTION") return [name === "MEM_EXPORT" ? "export" : "reduction"];
  if (groups.some(({ instructions }) => instructions.some(isShared))) return ["shared registers"];
  return fetches.flatMap((fetch) => spaceOfFetch(fetch) ?? []);
}

function gapsOf({ instruction, groups, fetches }: Placed): string[] {
  const gaps = groups.flatMap(({ instructions }) => instructions.flatMap(aluGap));
  if (instruction.kind === "alu" && instruction.fields.ALT_CONST) gaps.push("another stage's constants");
  for (const { name, kind, fields } of fetches) {
    if (ABSENT_FETCHES.test(name)) gaps.push(`the fetch instruction ${name}`);
    if (kind === "memory" && fields.MEM_OP > MemoryRead.SCATTER) gaps.push(`the memory operation ${fields.MEM_OP}`);
    if ("ENDIAN_SWAP" in fields && fields.ENDIAN_SWAP) gaps.push("fetches that swap bytes");
  }
  return gaps;
}

function banksOf(code: readonly Placed[]): Map<number, number> {
  const banks = new Map<number, number>();
  for (const { instruction, groups } of code) {
    if (instruction.kind !== "alu") continue;
    for (const operand of groups.flatMap(({ instructions }) => instructions.flatMap(({ operands }) => operands))) {
      const constant = constantOf(instruction.fields, operand);
      if (!constant) continue;
      const reach = operand.rel || constant.byLoop ? BANK_CONSTANTS : constant.index + 1;
      banks.set(constant.bank, Math.max(banks.get(constant.bank) ?? 0, reach));
    }
  }
  return banks;
}

const distinct = <Item>(items: readonly Item[]): Item[] => [
  ...new Map(items.map((item) => [JSON.stringify(item), item])).values(),
];
const workOf = ({ groups, fetches }: Placed): number => groups.length + fetches.length;

export function scanProgram(main: CodeReader, fetchShader: CodeReader): Program {
  const lengths: [number, number] = [0, 0];
  const code = new Map<number, Placed>();
  const place = (pc: number): Placed | number => {
    const segment = pc < FETCH_SHADER ? 0 : 1;
    const read: CodeReader = (start, length) => {
      const words = start + length <= FETCH_SHADER ? [main, fetchShader][segment](start, length) : undefined;
      if (words) lengths[segment] = Math.max(lengths[segment], start + length);
      return words;
    };
    const own = read(SLOT_WORDS * (pc - segment * FETCH_SHADER), SLOT_WORDS);
    const instruction = own && decodeCf(own);
    if (!instruction) return own ? ShaderError.ILLEGAL_INSTRUCTION : ShaderError.UNREADABLE_CODE;
    const clause = clauseOf(instruction);
    const words = clause ? read(clause.start, clause.length) : new Uint32Array(0);
    if (!words) return ShaderError.UNREADABLE_CODE;
    const groups = instruction.kind === "alu" ? decodeGroups(words) : [];
    if (!groups) return ShaderError.ILLEGAL_INSTRUCTION;
    code.set(pc, { pc, instruction, groups, fetches: instruction.kind === "fetch" ? decodeFetches(words) : [] });
    return code.get(pc) as Placed;
  };
  let blocks = buildFlow((pc) => code.get(pc) ?? place(pc)).map((block) => ({
    ...block,
    cost: block.steps.reduce((sum, step) => sum + BLOCK_COST * (step.groups.length + 16 * step.fetches.length), 0),
  }));
  let plan = planFlow(blocks);
  if (!plan) {
    blocks = [{ pc: 0, steps: [], successors: [END], cost: 0, failure: ShaderError.BAD_STACK }];
    plan = planFlow(blocks) as Plan;
  }
  const all = [...code.values()];
  const fetches = all.flatMap((placed) => placed.fetches);
  const names = all.flatMap(({ instruction, groups }) => [instruction, ...groups.flatMap((own) => own.instructions)]);
  return {
    blocks,
    plan,
    lengths,
    banks: [...banksOf(all)].map(([bank, constants]) => ({ bank, constants })),
    textures: distinct(fetches.flatMap((own) => (own.kind === "texture" && textureUseOf(own.name, own.fields)) || [])),
    fetches: fetches.flatMap((own) => (own.kind === "vertex" ? own.fields : [])),
    outputs: [...new Set(all.flatMap(outputsOf).map(({ name }) => name))],
    kills: names.some(({ name }) => name.startsWith("KILL")),
    spaces: [...new Set(all.flatMap(spacesOf))],
    usesSemantics: fetches.some(({ name }) => name === "VSEMANTIC"),
    usesFlowConstants: blocks.some(({ test }) => test && test.kind !== "predicate"),
    cost: all.reduce((sum, placed) => sum + workOf(placed), 1),
    gaps: [...new Set(all.flatMap(gapsOf))],
  };
}
