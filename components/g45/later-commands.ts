// Commands that the emulated card does not run, and that listings know by name.

function tagged(tag: string, opcodes: Readonly<Record<string, number>>): [number, string][] {
  return Object.entries(opcodes).map(([title, opcode]) => [opcode, `${title} [${tag}]`]);
}

/** By opcode, from the Sandy Bridge manual's command maps. Each is tagged with the first chip that has it. */
export const NAMED_COMMANDS: ReadonlyMap<number, string> = new Map([
  ...tagged("G45 video ring", {
    AVC_BSD_IMG_STATE: 0x7400,
    AVC_BSD_QM_STATE: 0x7401,
    AVC_BSD_SLICE_STATE: 0x7402,
    AVC_BSD_BUF_BASE_STATE: 0x7403,
    BSD_IND_OBJ_BASE_ADDR: 0x7404,
    AVC_BSD_OBJECT: 0x7408,
    VC1_BSD_PIC_STATE: 0x7500,
    VC1_BSD_BUF_BASE_STATE: 0x7503,
    VC1_BSD_OBJECT: 0x7508,
  }),
  ...tagged("Ironlake", {
    MI_FLUSH_DW: 0x1300,
    MI_REPORT_PERF_COUNT: 0x1400,
    "3DSTATE_STENCIL_BUFFER": 0x790e,
    "3DSTATE_HIER_DEPTH_BUFFER": 0x790f,
    "3DSTATE_CLEAR_PARAMS": 0x7910,
    "3DSTATE_MONOFILTER_SIZE": 0x7911,
  }),
  ...tagged("Sandy Bridge", {
    "3DSTATE_GS": 0x7811,
    "3DSTATE_CLIP": 0x7812,
    "3DSTATE_SF": 0x7813,
    "3DSTATE_WM": 0x7814,
  }),
]);
