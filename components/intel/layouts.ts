// The fields of commands that later chips add or lay out anew, for listings. Sandy Bridge's streamer has its own.
import { type Command, command, Data, mi } from "../g45/commands.ts";
import { address, type Dwords, structure, WORD } from "../g45/structure.ts";
import { BlendFactor, Compare, ComponentControl, StencilOperation } from "../g45/values.ts";
import type { Enumeration } from "../registers.ts";
import { LongPrimitive, PIPE_FLAGS } from "../snb/commands.ts";
import {
  AttributeComponents,
  ComponentEnables,
  Gen11Format,
  LaterComponentControl,
  LaterFormat,
  LaterTopology,
  SliceHash,
} from "./enumerations.ts";
import type { Span } from "./generations.ts";

/** A dword for each base, and then one for each upper bound. */
function baseAddresses(bases: string[], bounds: string[]): Command {
  const names = [...bases, ...bounds.map((name) => `${name}_BOUND`)];
  return command("STATE_BASE_ADDRESS", 0x6101, [
    {},
    ...names.map((name) => ({ [`MODIFY_${name}`]: 0, [name]: address(12) })),
  ]);
}

function vertexBuffers(first: Dwords[number], ...rest: Dwords): Command {
  return command(
    "3DSTATE_VERTEX_BUFFERS",
    0x7808,
    [{}],
    structure("VERTEX_BUFFER_STATE", [{ PITCH: [0, 11], NULL: 13, ...first }, ...rest]),
  );
}

function vertexElements(formats: Enumeration, controls: Enumeration): Command {
  const element = structure("VERTEX_ELEMENT_STATE", [
    { OFFSET: [0, 11], EDGE_FLAG: 15, FORMAT: [16, 24, formats], VALID: 25, BUFFER: [26, 31] },
    { W: [16, 18, controls], Z: [20, 22, controls], Y: [24, 26, controls], X: [28, 30, controls] },
  ]);
  return command("3DSTATE_VERTEX_ELEMENTS", 0x7809, [{}], element);
}

/** `count` fields of `bits` bits, numbered from 0 and packed into dwords. */
function packed(name: string, count: number, bits: number, values: Enumeration): Dwords {
  const dwords: Record<string, Dwords[number][string]>[] = Array.from(
    { length: Math.ceil((count * bits) / 32) },
    () => ({}),
  );
  for (let index = 0, at = 0; index < count; index++, at += bits)
    dwords[at >> 5][`${name}${index}`] = [at & 31, (at & 31) + bits - 1, values];
  return dwords;
}

const unnamed = (count: number): Dwords => Array.from({ length: count }, () => ({}));
/** From Broadwell on, an address has 48 bits. */
const wide = (low: number, name = "ADDRESS"): Dwords => [{ [name]: address(low) }, { [`${name}_HIGH`]: [0, 15] }];
const BUFFER_RANGE: Dwords = [{ ADDRESS: address(0) }, { END: address(0) }, { STEP_RATE: WORD }];
const REGISTER = { REGISTER: [2, 22, "address"] } as const;
const GLOBAL = { GLOBAL_GTT: 22 } as const;

// biome-ignore format: a table
export const LAYOUTS: readonly (readonly [Span, Command])[] = [
  [[5, 5], baseAddresses(["GENERAL", "SURFACE", "INDIRECT", "INSTRUCTION"], ["GENERAL", "INDIRECT", "INSTRUCTION"])],
  [[6, 7.5], baseAddresses(
    ["GENERAL", "SURFACE", "DYNAMIC", "INDIRECT", "INSTRUCTION"], ["GENERAL", "DYNAMIC", "INDIRECT", "INSTRUCTION"])],
  [[5, 5], vertexBuffers({ INSTANCED: 26, INDEX: [27, 31] }, ...BUFFER_RANGE)],
  [[6, 7.5], vertexBuffers({ INSTANCED: 20, INDEX: [26, 31] }, ...BUFFER_RANGE)],
  [[8, 11], vertexBuffers({ INDEX: [26, 31] }, ...wide(0), { SIZE: WORD })],
  [[6, 7.5], vertexElements(LaterFormat, ComponentControl)],
  [[8, 9], vertexElements(LaterFormat, LaterComponentControl)],
  [[11, 11], vertexElements(Gen11Format, LaterComponentControl)],
  [[7, 11], LongPrimitive],
  [[7, 7.5], command("PIPE_CONTROL", 0x7a00, [{}, { ...PIPE_FLAGS, GLOBAL_GTT: 24 }, { ADDRESS: address(2) }], Data)],
  [[8, 11], command("PIPE_CONTROL", 0x7a00, [{}, { ...PIPE_FLAGS, GLOBAL_GTT: 24 }, ...wide(2)], Data)],
  [[8, 11], command("MI_BATCH_BUFFER_START", mi(0x31), [{ PER_PROCESS: 8, SECOND_LEVEL: 22 }, ...wide(2)])],
  [[8, 11], command("MI_STORE_DATA_IMM", mi(0x20), [{ QWORD: 21, ...GLOBAL }, ...wide(2)], Data)],
  [[8, 11], command("MI_STORE_REGISTER_MEM", mi(0x24), [GLOBAL, REGISTER, ...wide(2)])],
  [[7, 11], command("MI_LOAD_REGISTER_MEM", mi(0x29), [GLOBAL, REGISTER, ...wide(2)])],
  [[8, 11], command("3DSTATE_VF_TOPOLOGY", 0x784b, [{}, { TOPOLOGY: [0, 5, LaterTopology] }])],
  [[8, 11], command("3DSTATE_PS_BLEND", 0x784d, [{}, {
    INDEPENDENT_ALPHA: 7, ALPHA_TEST: 8, DESTINATION: [9, 13, BlendFactor], SOURCE: [14, 18, BlendFactor],
    DESTINATION_ALPHA: [19, 23, BlendFactor], SOURCE_ALPHA: [24, 28, BlendFactor],
    BLEND: 29, WRITEABLE_TARGET: 30, ALPHA_TO_COVERAGE: 31,
  }])],
  [[8, 11], command("3DSTATE_WM_DEPTH_STENCIL", 0x784e, [{}, {
    DEPTH_WRITE: 0, DEPTH_TEST: 1, STENCIL_WRITE: 2, STENCIL_TEST: 3, TWO_SIDED: 4,
    DEPTH_FUNCTION: [5, 7, Compare], STENCIL_FUNCTION: [8, 10, Compare],
    BACK_PASS: [11, 13, StencilOperation], BACK_DEPTH_FAIL: [14, 16, StencilOperation],
    BACK_FAIL: [17, 19, StencilOperation], BACK_FUNCTION: [20, 22, Compare],
    PASS: [23, 25, StencilOperation], DEPTH_FAIL: [26, 28, StencilOperation], FAIL: [29, 31, StencilOperation],
  },
    { BACK_WRITE_MASK: [0, 7], BACK_TEST_MASK: [8, 15], WRITE_MASK: [16, 23], TEST_MASK: [24, 31] },
    { BACK_REFERENCE: [0, 7], REFERENCE: [8, 15] },
  ])],
  [[8, 11], command("3DSTATE_SBE_SWIZ", 0x7851, [...unnamed(9), ...packed("WRAP_SHORTEST", 16, 4, ComponentEnables)])],
  [[9, 11], command("3DSTATE_SBE", 0x781f, [
    {}, { READ_OFFSET: [5, 10], READ_LENGTH: [11, 15], SWIZZLE: 21, ATTRIBUTES: [22, 27] },
    { POINT_SPRITE: WORD }, { FLAT: WORD }, ...packed("ATTRIBUTE", 32, 2, AttributeComponents),
  ])],
  [[9, 11], command("3DSTATE_VF_COMPONENT_PACKING", 0x7855, [{}, ...packed("ELEMENT", 32, 4, ComponentEnables)])],
  [[11, 11], command("3DSTATE_SUBSLICE_HASH_TABLE", 0x791f, [{}, ...packed("SLICE", 8, 2, SliceHash)])],
];
