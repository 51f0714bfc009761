// The ioctls of mode setting, dumb buffers and PRIME. What serves them is loaded at the first.
import { type ArrayLayout, type Call, type CallHandler, CoreCall, EINVAL, OK } from "../drm.ts";
import * as abi from "./abi.ts";
import { CURSOR_SIDE } from "./display.ts";
import type { Kms } from "./kms.ts";

const { KmsCall, Capability, Connector, Resources, Gamma, Properties } = abi;

const CAPABILITIES: Readonly<Record<number, number>> = {
  [Capability.DUMB_BUFFER]: 1,
  [Capability.DUMB_PREFERRED_DEPTH]: 24,
  [Capability.PRIME]: abi.PRIME_IMPORT_AND_EXPORT,
  [Capability.ASYNC_PAGE_FLIP]: 1,
  [Capability.CURSOR_WIDTH]: CURSOR_SIDE,
  [Capability.CURSOR_HEIGHT]: CURSOR_SIDE,
  [Capability.CRTC_IN_VBLANK_EVENT]: 1,
};

const list = (pointerAt: number, countAt: number, elementBytes = 4, returned = true): ArrayLayout => ({
  pointerAt,
  countAt,
  elementBytes,
  returned,
});
const ramps = (returned: boolean): ArrayLayout[] =>
  [0, 1, 2].map((ramp) => list(Gamma.RAMPS + 8 * ramp, Gamma.SIZE, 2, returned));

function answering(offset: number, value: (call: Call) => number): CallHandler["run"] {
  return (call) => {
    call.setU32(offset, value(call));
    return OK;
  };
}

export function kmsCalls(kms: () => Kms): [number, CallHandler][] {
  const NONE = { BYTES: 0 };
  const calls: [number, { BYTES: number }, CallHandler["run"], ArrayLayout[]?][] = [
    [CoreCall.GET_CAP, abi.Cap, answering(abi.Cap.VALUE, (call) => CAPABILITIES[call.u32(abi.Cap.NAME)] ?? 0)],
    [KmsCall.SET_CLIENT_CAP, abi.Cap, (call) => (call.u32(abi.Cap.NAME) === abi.CLIENT_CAP_ATOMIC ? EINVAL : OK)],
    // All of a program's processes are one user, so each is the master.
    [KmsCall.GET_MAGIC, abi.Word, answering(abi.Word.VALUE, (call) => call.client + 1)],
    [KmsCall.AUTH_MAGIC, abi.Word, () => OK],
    [KmsCall.SET_MASTER, NONE, () => OK],
    [KmsCall.DROP_MASTER, NONE, () => OK],
    [KmsCall.GET_PLANE_RESOURCES, abi.PlaneResources, answering(abi.PlaneResources.COUNT, () => 0)],
    [KmsCall.PRIME_HANDLE_TO_FD, abi.Prime, (call) => kms().framebuffers.exportBuffer(call)],
    [KmsCall.PRIME_FD_TO_HANDLE, abi.Prime, (call) => kms().framebuffers.importBuffer(call)],
    [KmsCall.CREATE_DUMB, abi.Dumb, (call) => kms().framebuffers.createDumb(call)],
    [KmsCall.MAP_DUMB, abi.MapDumb, (call) => kms().framebuffers.mapDumb(call)],
    [KmsCall.DESTROY_DUMB, abi.Word, (call) => kms().framebuffers.destroyDumb(call)],
    [KmsCall.ADD_FB, abi.Fb, (call) => kms().framebuffers.addByDepth(call)],
    [KmsCall.ADD_FB2, abi.Fb2, (call) => kms().framebuffers.addByFormat(call)],
    [KmsCall.DIRTY_FB, abi.Word, (call) => kms().framebuffers.markDirty(call)],
    [KmsCall.REMOVE_FB, abi.Word, (call) => kms().removeFramebuffer(call)],
    [KmsCall.WAIT_VBLANK, abi.WaitVblank, (call) => kms().waitForBlank(call)],
    [KmsCall.GET_CRTC, abi.Crtc, (call) => kms().getCrtc(call)],
    [KmsCall.SET_CRTC, abi.Crtc, (call) => kms().setCrtc(call)],
    [KmsCall.PAGE_FLIP, abi.Flip, (call) => kms().flip(call)],
    [KmsCall.CURSOR, abi.Cursor, (call) => kms().setCursor(call)],
    [KmsCall.CURSOR2, abi.Cursor, (call) => kms().setCursor(call)],
    [KmsCall.GET_GAMMA, Gamma, (call) => kms().getGamma(call), ramps(true)],
    [KmsCall.SET_GAMMA, Gamma, (call) => kms().setGamma(call), ramps(false)],
    [KmsCall.GET_ENCODER, abi.Encoder, (call) => kms().outputs.getEncoder(call)],
    [KmsCall.GET_PROPERTY, abi.Property, (call) => kms().outputs.getProperty(call)],
    [KmsCall.GET_BLOB, abi.Blob, (call) => kms().outputs.getBlob(call), [list(abi.Blob.DATA, abi.Blob.LENGTH, 1)]],
    [
      KmsCall.GET_RESOURCES,
      Resources,
      (call) => kms().outputs.getResources(call, kms().framebuffers.idsOf(call.client)),
      [0, 1, 2, 3].map((kind) => list(Resources.LISTS + 8 * kind, Resources.COUNTS + 4 * kind)),
    ],
    [
      KmsCall.GET_CONNECTOR,
      Connector,
      (call) => kms().outputs.getConnector(call),
      [
        list(Connector.PROPERTIES, Connector.PROPERTY_COUNT),
        list(Connector.VALUES, Connector.PROPERTY_COUNT, 8),
        list(Connector.ENCODERS, Connector.ENCODER_COUNT),
        list(Connector.MODES, Connector.MODE_COUNT, abi.Mode.BYTES),
      ],
    ],
    [
      KmsCall.GET_PROPERTIES,
      Properties,
      (call) => kms().outputs.getProperties(call),
      [list(Properties.IDS, Properties.COUNT), list(Properties.VALUES, Properties.COUNT, 8)],
    ],
  ];
  return calls.map(([number, { BYTES }, run, arrays]) => [number, { argumentBytes: BYTES, run, arrays }]);
}
