// What writing the 3D engine's registers does: most only make something that was cached out of date.
import { ENGINE_BLOCKS } from "../../../components/r580/engine.ts";
import { Rb3d, Zb } from "../../../components/r580/output.ts";
import { Ga, Su } from "../../../components/r580/raster.ts";
import { Tx, Us } from "../../../components/r580/shading.ts";
import { PvsVector, Vap } from "../../../components/r580/vap.ts";
import { get, type Register } from "../../../components/registers.ts";
import type { RegisterHook } from "../../bus/mmio.ts";
import { INSTRUCTION_WORDS } from "../../isa/r500/fragment/encoding.ts";
import type { R580 } from "../card.ts";
import type { Hooks } from "../control.ts";
import { cacheOf, type DrawCache } from "./cache.ts";
import { RESULT_HOOKS } from "./results.ts";

function pointAtVector({ pvsMemory }: R580, vector: number): void {
  pvsMemory.next = 4 * vector;
}

function writeVector({ world, pvsMemory: memory }: R580, value: number): void {
  const { words, next } = memory;
  if (next < 4 * PvsVector.CONSTANTS && words[next] !== value) cacheOf(world).vertex = undefined;
  words[next] = value;
  memory.next = (next + 1) % words.length;
}

/** Constants follow the instructions in the numbering of `next`. */
function pointAtShader({ usMemory: memory }: R580, value: number): void {
  const index = get(value, Ga.US_VECTOR_INDEX.INDEX);
  memory.next = get(value, Ga.US_VECTOR_INDEX.CONST)
    ? memory.instructions.length + ((4 * index) % memory.constants.length)
    : INSTRUCTION_WORDS * index;
}

function writeShader({ world, usMemory: memory }: R580, value: number): void {
  const { instructions, constants, next } = memory;
  if (next < instructions.length) {
    if (instructions[next] !== value) cacheOf(world).fragment = undefined;
    instructions[next] = value;
    memory.next = (next + 1) % instructions.length;
  } else {
    constants[next - instructions.length] = value;
    memory.next = instructions.length + ((next + 1 - instructions.length) % constants.length);
  }
}

function onChange(registers: readonly Register[], forget: (cache: DrawCache, element: number) => void): Hooks {
  const hook: RegisterHook<R580> = {
    write({ world }, value, element, previous) {
      if (value !== previous) forget(cacheOf(world), element);
    },
  };
  return registers.map((register) => [register, hook]);
}

/** These are read at each draw, or have no effect on what is drawn. */
// biome-ignore format: a list
const READ_AFRESH: readonly Register[] = [
  Vap.VF_CNTL, Vap.ALT_NUM_VERTICES, Vap.INDEX_OFFSET, Vap.VTX_SIZE, Vap.VF_MAX_VTX_INDX, Vap.VF_MIN_VTX_INDX,
  Vap.VTX_NUM_ARRAYS, Vap.VTX_AOS_ATTR, Vap.VTX_AOS_ADDR_EVEN, Vap.VTX_AOS_ADDR_ODD, Vap.PVS_CONST_CNTL,
  Vap.PVS_STATE_FLUSH, Tx.INVALTAGS, Tx.ENABLE, Us.FC_BOOL_CONST, Us.FC_INT_CONST, Su.REG_DEST,
  Rb3d.DSTCACHE_CTLSTAT, Zb.ZCACHE_CTLSTAT,
];

const OWN_HOOKS: Hooks = [
  [Vap.PVS_VECTOR_INDX, { write: pointAtVector }],
  [Vap.PVS_VECTOR_DATA, { write: writeVector }],
  [Ga.US_VECTOR_INDEX, { write: pointAtShader }],
  [Ga.US_VECTOR_DATA, { write: writeShader }],
  ...RESULT_HOOKS,
  ...onChange(
    [
      Vap.PVS_CODE_CNTL_0,
      Vap.PVS_FLOW_CNTL_OPC,
      Vap.PVS_FLOW_CNTL_ADDRS_LW,
      Vap.PVS_FLOW_CNTL_ADDRS_UW,
      Vap.PVS_FLOW_CNTL_LOOP_INDEX,
    ],
    (cache) => {
      cache.vertex = undefined;
    },
  ),
  ...onChange([Us.CODE_ADDR, Us.CODE_RANGE, Us.CODE_OFFSET], (cache) => {
    cache.fragment = undefined;
  }),
  ...onChange(
    [Tx.FILTER0, Tx.FILTER1, Tx.FORMAT0, Tx.FORMAT1, Tx.FORMAT2, Tx.OFFSET, Tx.BORDER_COLOR],
    ({ textures }, unit) => {
      textures.fill(undefined, 2 * unit, 2 * unit + 2);
    },
  ),
];

const SPOKEN_FOR = new Set([...READ_AFRESH, ...OWN_HOOKS.map(([register]) => register)]);
export const DESCRIBED = ENGINE_BLOCKS.flatMap(({ registers }) => registers).filter(
  (register) => !SPOKEN_FOR.has(register),
);

export const ENGINE_HOOKS: Hooks = [
  ...OWN_HOOKS,
  ...onChange(DESCRIBED, (cache) => {
    cache.description = undefined;
  }),
];
