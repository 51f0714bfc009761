// Finds the programs in the two program memories.
import { Us } from "../../../components/r580/shading.ts";
import { FLOW_OPERATIONS, FlowOpcode, Vap } from "../../../components/r580/vap.ts";
import { lasting } from "../../../components/world.ts";
import { partOf } from "../../isa/r500/fields.ts";
import { INSTRUCTION_WORDS } from "../../isa/r500/fragment/encoding.ts";
import { type FragmentCode, scanFragment } from "../../isa/r500/fragment/program.ts";
import { VERTEX_INSTRUCTION_WORDS } from "../../isa/r500/vertex/encoding.ts";
import {
  addressesIn,
  planFlow,
  type VertexJump,
  type VertexLoop,
  type VertexStep,
} from "../../isa/r500/vertex/flow.ts";
import { scanVertex, type VertexCode } from "../../isa/r500/vertex/lower.ts";
import { fault, gap, type R580, type Registers } from "../card.ts";
import { cacheOf, type Loaded } from "./cache.ts";

const MOST_KNOWN = 1024;
const knownOf = lasting(() => new Map<string, Loaded<unknown> | string>());

/** Scans a program once for each content. A string says why it cannot run. */
export function remembered<Code>(
  { world }: R580,
  words: Uint32Array,
  details: unknown,
  scan: () => Code | string,
): Loaded<Code> | string {
  const known = knownOf(world);
  const digest = new Bun.CryptoHasher("sha256").update(JSON.stringify(details)).update(words).digest("base64");
  if (!known.has(digest)) {
    if (known.size === MOST_KNOWN) known.clear();
    const code = scan();
    known.set(digest, typeof code === "string" ? code : { code, digest });
  }
  return known.get(digest) as Loaded<Code> | string;
}

/** The words from instruction 0 to the end of US.CODE_RANGE. */
export function fragmentWords({ registers, usMemory }: R580): Uint32Array {
  const { ADDR, SIZE } = registers.fields(Us.CODE_RANGE);
  return usMemory.instructions.subarray(0, (ADDR + SIZE + 1) * INSTRUCTION_WORDS);
}

function vertexSteps(r: Registers): VertexStep[] | string {
  const loops: VertexLoop[] = [];
  const jumps: VertexJump[] = [];
  for (let index = 0; index < FLOW_OPERATIONS; index++) {
    const opcode = partOf(r.word(Vap.PVS_FLOW_CNTL_OPC), 2, index);
    if (opcode === FlowOpcode.NONE) continue;
    // LOOP_CNT is also the address that a jump goes to.
    const { ACT_ADRS, LOOP_CNT } = r.fields(Vap.PVS_FLOW_CNTL_ADDRS_LW, index);
    const { RTN_INST, LAST_INST } = r.fields(Vap.PVS_FLOW_CNTL_ADDRS_UW, index);
    const { INIT_VAL, STEP_VAL } = r.fields(Vap.PVS_FLOW_CNTL_LOOP_INDEX, index);
    const subroutine = opcode === FlowOpcode.JSR ? { last: LAST_INST, next: RTN_INST } : undefined;
    if (opcode !== FlowOpcode.LOOP) jumps.push({ after: ACT_ADRS, target: LOOP_CNT, subroutine });
    else
      loops.push({ first: RTN_INST, last: LAST_INST, count: LOOP_CNT, start: INIT_VAL, step: (STEP_VAL << 24) >> 24 });
  }
  const { FIRST_INST, LAST_INST } = r.fields(Vap.PVS_CODE_CNTL_0);
  return planFlow(FIRST_INST, LAST_INST, loops, jumps);
}

interface VertexProgram {
  /** The address of the first of the words. */
  readonly first: number;
  readonly words: Uint32Array;
  /** Or why the program has no end. */
  readonly steps: readonly VertexStep[] | string;
}

/** The words take in the subroutines, wherever they lie. */
export function vertexProgramOf({ registers, pvsMemory }: R580): VertexProgram {
  const { FIRST_INST, LAST_INST } = registers.fields(Vap.PVS_CODE_CNTL_0);
  const steps = vertexSteps(registers);
  const reached = typeof steps === "string" ? [] : addressesIn(steps);
  const [first, end] = [Math.min(FIRST_INST, ...reached), Math.max(LAST_INST, ...reached) + 1];
  return {
    first,
    steps,
    words: pvsMemory.words.subarray(first * VERTEX_INSTRUCTION_WORDS, end * VERTEX_INSTRUCTION_WORDS),
  };
}

export function loadFragment(card: R580): Loaded<FragmentCode> | undefined {
  const cache = cacheOf(card.world);
  if (cache.fragment) return cache.fragment;
  const { START_ADDR, END_ADDR } = card.registers.fields(Us.CODE_ADDR);
  const placement = { start: START_ADDR, end: END_ADDR, offset: card.registers.word(Us.CODE_OFFSET) };
  const words = fragmentWords(card);
  const loaded = remembered(card, words, placement, () => scanFragment(words, placement));
  if (typeof loaded === "string") fault(card, "US", "BAD_PROGRAM", `the fragment program cannot run: ${loaded}`);
  else cache.fragment = loaded;
  return cache.fragment;
}

export function loadVertex(card: R580): Loaded<VertexCode> | undefined {
  const cache = cacheOf(card.world);
  if (cache.vertex) return cache.vertex;
  const { first, words, steps } = vertexProgramOf(card);
  if (typeof steps === "string") {
    fault(card, "VAP", "BAD_PROGRAM", `the vertex program cannot run: ${steps}`);
    return undefined;
  }
  const loaded = remembered(card, words, [first, steps], () => scanVertex(words, first, steps));
  if (typeof loaded === "string") gap(card, "VAP", loaded);
  else cache.vertex = loaded;
  return cache.vertex;
}
