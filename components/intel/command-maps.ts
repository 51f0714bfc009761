// Which command an opcode is, in each generation. The graphics core manual's maps go as far as Sandy Bridge; the
// opcodes that they lack are those that Mesa's drivers send.
import { COMMANDS } from "../g45/catalogue.ts";
import { Client, type Command, command, lengthOf, Mi } from "../g45/commands.ts";
import { Gpe, Media, ThreeD } from "../g45/pipeline-commands.ts";
import { PipeControl, SnbMi, snbLengthOf } from "../snb/commands.ts";
import { SANDY_BRIDGE, type Span, within } from "./generations.ts";
import { LAYOUTS } from "./layouts.ts";

const STAGES = ["VS", "HS", "DS", "GS", "PS"];
const byStage = (first: number, name: string, stages = STAGES): string =>
  stages.map((stage, index) => `${(first + index).toString(16)}:3DSTATE_${name}_${stage}`).join(" ");
const GS_SECOND = ["VS", "GS", "HS", "DS", "PS"];

/** Commands that are known by name only, each after the high half of its header. */
// biome-ignore format: a table
const NAMES: readonly (readonly [Span, string])[] = [
  [[4, 4], "0a00:MI_DISPLAY_BUFFER_INFO 6104:PIPELINE_SELECT 780b:3DSTATE_VF_STATISTICS"],
  [[4.5, 5], `7400:AVC_BSD_IMG_STATE 7401:AVC_BSD_QM_STATE 7402:AVC_BSD_SLICE_STATE 7403:AVC_BSD_BUF_BASE_STATE
    7404:BSD_IND_OBJ_BASE_ADDR 7408:AVC_BSD_OBJECT 7500:VC1_BSD_PIC_STATE 7503:VC1_BSD_BUF_BASE_STATE 7508:VC1_BSD_OBJECT`],
  [[5, 6], "790e:3DSTATE_STENCIL_BUFFER 790f:3DSTATE_HIER_DEPTH_BUFFER 7910:3DSTATE_CLEAR_PARAMS"],
  [[5, 11], "1300:MI_FLUSH_DW 1400:MI_REPORT_PERF_COUNT 7911:3DSTATE_MONOFILTER_SIZE"],
  [[6, 6], `7003:MEDIA_GATEWAY_STATE 7801:3DSTATE_BINDING_TABLE_POINTERS 7802:3DSTATE_SAMPLER_STATE_POINTERS
    7805:3DSTATE_URB 780d:3DSTATE_VIEWPORT_STATE_POINTERS`],
  [[6, 7.5], "790d:3DSTATE_MULTISAMPLE"],
  [[6, 8], "0c80:MI_URB_CLEAR"],
  [[6, 11], `1380:MI_CLFLUSH 7000:MEDIA_VFE_STATE 7001:MEDIA_CURBE_LOAD 7002:MEDIA_INTERFACE_DESCRIPTOR_LOAD
    7004:MEDIA_STATE_FLUSH 7103:MEDIA_OBJECT_WALKER 780e:3DSTATE_CC_STATE_POINTERS 780f:3DSTATE_SCISSOR_STATE_POINTERS
    7810:3DSTATE_VS 7811:3DSTATE_GS 7812:3DSTATE_CLIP 7813:3DSTATE_SF 7814:3DSTATE_WM 7818:3DSTATE_SAMPLE_MASK
    ${byStage(0x7815, "CONSTANT", ["VS", "GS", "PS"])}`],
  [[7, 7.5], "7104:GPGPU_OBJECT 7825:3DSTATE_DEPTH_STENCIL_STATE_POINTERS"],
  [[7, 8], "6103:SWTESS_BASE_ADDRESS"],
  [[7, 11], `0600:MI_PREDICATE 0680:MI_TOPOLOGY_FILTER 7105:GPGPU_WALKER 7804:3DSTATE_CLEAR_PARAMS
    7805:3DSTATE_DEPTH_BUFFER 7806:3DSTATE_STENCIL_BUFFER 7807:3DSTATE_HIER_DEPTH_BUFFER 781b:3DSTATE_HS 781c:3DSTATE_TE
    781d:3DSTATE_DS 781e:3DSTATE_STREAMOUT 781f:3DSTATE_SBE 7820:3DSTATE_PS 7821:3DSTATE_VIEWPORT_STATE_POINTERS_SF_CLIP
    7823:3DSTATE_VIEWPORT_STATE_POINTERS_CC 7824:3DSTATE_BLEND_STATE_POINTERS 7917:3DSTATE_SO_DECL_LIST
    7918:3DSTATE_SO_BUFFER ${byStage(0x7819, "CONSTANT", ["HS", "DS"])} ${byStage(0x7826, "BINDING_TABLE_POINTERS")}
    ${byStage(0x782b, "SAMPLER_STATE_POINTERS")} ${byStage(0x7830, "URB", STAGES.slice(0, -1))}
    ${byStage(0x7912, "PUSH_CONSTANT_ALLOC")}`],
  [[7.5, 7.5], "790e:3DSTATE_RAST_MULTISAMPLE"],
  [[7.5, 9], "0480:MI_URB_ATOMIC_ALLOC 1600:MI_LOAD_URB_MEM 1680:MI_STORE_URB_MEM 6104:GPGPU_CSR_BASE_ADDRESS"],
  [[7.5, 11], `0080:MI_SET_PREDICATE 0300:MI_RS_CONTROL 0780:MI_RS_CONTEXT 0d00:MI_MATH 1500:MI_LOAD_REGISTER_REG
    1580:MI_RS_STORE_DATA_IMM 780c:3DSTATE_VF 7919:3DSTATE_BINDING_TABLE_POOL_ALLOC 791a:3DSTATE_GATHER_POOL_ALLOC
    ${byStage(0x7834, "GATHER_CONSTANT", GS_SECOND)} ${byStage(0x7843, "BINDING_TABLE_EDIT", GS_SECOND)}`],
  [[8, 11], `0d80:MI_SEMAPHORE_SIGNAL 0e00:MI_SEMAPHORE_WAIT 1700:MI_COPY_MEM_MEM 1780:MI_ATOMIC 7106:MEDIA_OBJECT_GRPID
    780d:3DSTATE_MULTISAMPLE 7849:3DSTATE_VF_INSTANCING 784a:3DSTATE_VF_SGVS 784c:3DSTATE_WM_CHROMAKEY
    784f:3DSTATE_PS_EXTRA 7850:3DSTATE_RASTER 7852:3DSTATE_WM_HZ_OP 791c:3DSTATE_SAMPLE_PATTERN`],
  [[9, 11], "0e80:MI_FORCE_WAKEUP 7854:3DSTATE_RS_CONSTANT_POINTER 791d:3DSTATE_URB_CLEAR"],
  [[11, 11], `0200:MI_WAIT_FOR_EVENT_2 7822:3DSTATE_CPS 7856:3DSTATE_VF_SGVS_2 791e:3DSTATE_3D_MODE
    7920:3DSTATE_SLICE_TABLE_STATE_POINTERS`],
];

const BLITS = [...COMMANDS.values()].filter(({ opcode }) => opcode >> 13 === Client.BLITTER);
/** The 965 lacks these. */
const NEW_IN_G45: readonly Command[] = [
  Mi.ARB_ON_OFF,
  Mi.SEMAPHORE_MBOX,
  Mi.UPDATE_GTT,
  Mi.PROBE,
  Gpe.STATE_POINTER_INVALIDATE,
  ThreeD.AA_LINE_PARAMETERS,
  ThreeD.GS_SVB_INDEX,
  ThreeD.SAMPLER_PALETTE_LOAD1,
];

/** From Sandy Bridge on: the last generation with these commands' fields, and the last with their names. */
// biome-ignore format: a table
const LIFETIMES: readonly (readonly [fields: number, name: number, commands: readonly Command[]])[] = [
  [11, 11, [
    Mi.NOOP, Mi.USER_INTERRUPT, Mi.ARB_CHECK, Mi.REPORT_HEAD, Mi.ARB_ON_OFF, Mi.BATCH_BUFFER_END, Mi.SUSPEND_FLUSH,
    Mi.LOAD_REGISTER_IMM, SnbMi.SET_CONTEXT, SnbMi.STORE_DATA_INDEX, Gpe.PIPELINE_SELECT, ThreeD.VF_STATISTICS,
    ThreeD.DRAWING_RECTANGLE, ThreeD.SAMPLER_PALETTE_LOAD0, ThreeD.SAMPLER_PALETTE_LOAD1, ThreeD.CHROMA_KEY,
    ThreeD.POLY_STIPPLE_OFFSET, ThreeD.POLY_STIPPLE_PATTERN, ThreeD.AA_LINE_PARAMETERS,
  ]],
  [7.5, 11, [
    ...BLITS, Mi.UPDATE_GTT, Gpe.STATE_SIP, Gpe.STATE_PREFETCH, ThreeD.INDEX_BUFFER, SnbMi.STORE_DATA_IMM,
    SnbMi.STORE_REGISTER_MEM, SnbMi.REPORT_PERF_COUNT, SnbMi.BATCH_BUFFER_START, SnbMi.CONDITIONAL_BATCH_BUFFER_END,
  ]],
  [7.5, 7.5, [SnbMi.FLUSH]],
  [6, 11, [Mi.LOAD_SCAN_LINES_INCL, Mi.LOAD_SCAN_LINES_EXCL, Mi.WAIT_FOR_EVENT, Mi.DISPLAY_FLIP, ThreeD.LINE_STIPPLE]],
  [6, 7.5, [SnbMi.SEMAPHORE_MBOX]],
  [6, 6, [SnbMi.PROBE, SnbMi.UNPROBE, PipeControl, ThreeD.PRIMITIVE, ThreeD.GS_SVB_INDEX, ThreeD.DEPTH_BUFFER]],
  [5, 11, [Gpe.STATE_BASE_ADDRESS, Media.OBJECT, Media.OBJECT_PRT]],
];

const bare = (title: string, opcode: number): Command => command(title, opcode, [{}]);

function* entriesOf(generation: number): Generator<Command> {
  if (generation < SANDY_BRIDGE)
    yield* [...COMMANDS.values()].filter((each) => generation > 4 || !NEW_IN_G45.includes(each));
  for (const [span, names] of NAMES) {
    if (!within(generation, span)) continue;
    for (const [, opcode, title] of names.matchAll(/(\w+):(\w+)/g)) yield bare(title, Number.parseInt(opcode, 16));
  }
  for (const [fields, name, commands] of LIFETIMES) {
    if (within(generation, [SANDY_BRIDGE, name]))
      yield* commands.map((each) => (generation <= fields ? each : bare(each.title, each.opcode)));
  }
  for (const [span, layout] of LAYOUTS) if (within(generation, span)) yield layout;
}

const maps = new Map<number, ReadonlyMap<number, Command>>();

/** By opcode. A later entry takes the place of an earlier one. */
export function commandsOf(generation: number): ReadonlyMap<number, Command> {
  const map = maps.get(generation) ?? new Map(Array.from(entriesOf(generation), (each) => [each.opcode, each]));
  maps.set(generation, map);
  return map;
}

/** From Ivy Bridge on, the lengths whose width is not the usual one of their kind of command. */
const LENGTH_BITS: readonly (readonly [titles: RegExp, bits: number])[] = [
  [/^GPGPU_/, 8],
  [/_SO_DECL_LIST$|_BINDING_TABLE_EDIT_/, 9],
  [/^MI_STORE_DATA_IMM$/, 10],
  [/^MEDIA_OBJECT/, 15],
];
const OLD_VF_STATISTICS = 0x780b;

/** In dwords, with the header. `found` is the command that the header starts. */
export function lengthIn(generation: number, header: number, found: Command | undefined): number {
  if (generation < SANDY_BRIDGE) return header >>> 16 === OLD_VF_STATISTICS ? 1 : lengthOf(header);
  const bits = generation > SANDY_BRIDGE && found && LENGTH_BITS.find(([titles]) => titles.test(found.title))?.[1];
  return bits ? (header & (2 ** bits - 1)) + 2 : snbLengthOf(header);
}
