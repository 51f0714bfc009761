// GEM_EXECBUFFER2: applies relocations, and queues the batch.
import { type Call, type CallHandler, EINVAL, LATER, OK } from "../drm.ts";
import { Execbuffer, ExecFence, ExecFlag, ExecObject, FENCE_SIGNALS, OBJECT_WRITTEN, Relocation } from "./abi.ts";
import type { Buffers, GemBuffer } from "./buffers.ts";
import type { Device } from "./device.ts";

/** Far fewer than the ring holds. */
const MOST_QUEUED = 8;

interface Patch {
  readonly holder: GemBuffer;
  readonly offset: number;
  readonly value: number;
}

function reject({ bus }: Device, detail: string): number {
  bus.refuse("EXECBUFFER_REJECTED", detail);
  return EINVAL;
}

/** The relocations that presume a wrong address, or what is wrong with one. It adds the buffers that they say are written. */
function patchesOf(
  call: Call,
  buffers: Buffers,
  objects: readonly GemBuffer[],
  written: Set<GemBuffer>,
): Patch[] | string {
  const byIndex = (call.u32(Execbuffer.FLAGS) & ExecFlag.HANDLE_LUT) !== 0;
  const list = call.arrayAt(0);
  const patches: Patch[] = [];
  let at = call.arrayAt(1);
  for (const [index, holder] of objects.entries()) {
    for (
      let left = call.u32(list + index * ExecObject.BYTES + ExecObject.RELOCATION_COUNT);
      left > 0;
      left--, at += Relocation.BYTES
    ) {
      const handle = call.u32(at + Relocation.TARGET);
      const target = byIndex ? objects[handle] : buffers.find(handle);
      const offset = call.u32(at + Relocation.OFFSET);
      if (!target || offset % 4 !== 0 || offset >= holder.memory.size)
        return `buffer ${index} has a relocation with a bad target or offset`;
      if (call.u32(at + Relocation.WRITE_DOMAIN) !== 0) written.add(target);
      const { address } = target.memory;
      if (call.u32(at + Relocation.PRESUMED) !== address)
        patches.push({ holder, offset, value: address + call.u32(at + Relocation.DELTA) });
    }
  }
  return patches;
}

/** `signal` is told which sync objects stand for the request. */
export function execbufferCall(
  device: Device,
  buffers: Buffers,
  signal: (handle: number, request: number) => void,
): CallHandler {
  const run = (call: Call): number => {
    if (!device.hasFinished(device.submitted - MOST_QUEUED)) return LATER;
    const [list, flags] = [call.arrayAt(0), call.u32(Execbuffer.FLAGS)];
    if (flags & ExecFlag.OTHER_RINGS) return reject(device, "only the render ring is modelled");
    const objects: GemBuffer[] = [];
    const written = new Set<GemBuffer>();
    for (let index = 0, at = list; index < call.u32(Execbuffer.OBJECT_COUNT); index++, at += ExecObject.BYTES) {
      const buffer = buffers.find(call.u32(at + ExecObject.HANDLE));
      if (!buffer) return reject(device, `entry ${index} of the list of buffers has an unknown handle`);
      objects.push(buffer);
      if (call.u32(at + ExecObject.FLAGS) & OBJECT_WRITTEN) written.add(buffer);
    }
    const batch = objects.at(flags & ExecFlag.BATCH_FIRST ? 0 : -1);
    if (!batch || call.u32(Execbuffer.START) >= batch.memory.size)
      return reject(device, "there is no batch, or it starts past its end");
    const patches = patchesOf(call, buffers, objects, written);
    if (typeof patches === "string") return reject(device, patches);
    if (!patches.every(({ holder }) => device.hasFinished(holder.lastUse))) return LATER;

    for (const [index, buffer] of objects.entries()) {
      buffers.handOver(buffer, written.has(buffer) || patches.some(({ holder }) => holder === buffer));
      buffer.lastUse = device.submitted + 1;
      call.setU64(list + index * ExecObject.BYTES + ExecObject.OFFSET, buffer.memory.address);
    }
    for (const { holder, offset, value } of patches) device.bus.write(holder.memory.address + offset, value);
    device.submit(batch.memory.address + call.u32(Execbuffer.START));
    // There is one ring, so a request never has to wait for another's fence.
    const fences = flags & ExecFlag.FENCE_ARRAY ? call.u32(Execbuffer.FENCE_COUNT) : 0;
    for (let index = 0, at = call.arrayAt(2); index < fences; index++, at += ExecFence.BYTES) {
      if (call.u32(at + ExecFence.FLAGS) & FENCE_SIGNALS) signal(call.u32(at + ExecFence.HANDLE), device.submitted);
    }
    return OK;
  };
  return {
    argumentBytes: Execbuffer.BYTES,
    arrays: [
      {
        pointerAt: Execbuffer.OBJECTS,
        countAt: Execbuffer.OBJECT_COUNT,
        elementBytes: ExecObject.BYTES,
        returned: "updated",
      },
      {
        pointerAt: ExecObject.RELOCATIONS,
        countAt: ExecObject.RELOCATION_COUNT,
        elementBytes: Relocation.BYTES,
        owner: "each",
      },
      { pointerAt: Execbuffer.FENCES, countAt: Execbuffer.FENCE_COUNT, elementBytes: ExecFence.BYTES },
    ],
    run,
  };
}
