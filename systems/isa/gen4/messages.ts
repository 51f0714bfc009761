// The descriptors of the messages that `send` passes to the shared functions.
import { bitFields } from "../../../components/registers.ts";

export const SharedFunction = {
  null: 0,
  math: 1,
  sampler: 2,
  gateway: 3,
  read: 4,
  write: 5,
  urb: 6,
  spawner: 7,
} as const;

export const Message = bitFields({ RESPONSE_LENGTH: [16, 19], LENGTH: [20, 23], TARGET: [24, 27], END_OF_THREAD: 31 });

export const MathFunction = {
  inv: 1,
  log: 2,
  exp: 3,
  sqrt: 4,
  rsq: 5,
  sin: 6,
  cos: 7,
  sincos: 8,
  pow: 10,
  intdivmod: 11,
  intdiv: 12,
  intmod: 13,
} as const;
export const MathMessage = bitFields({ FUNCTION: [0, 3, MathFunction], SIGNED: 4, PARTIAL: 5, SATURATE: 6, SCALAR: 7 });

/** With the message's length, the type selects the operation. */
export const SamplerType = { SAMPLE: 0, LOD: 1, GRADIENTS: 2, LOAD: 3 } as const;
export const SamplerMessage = bitFields({ SURFACE: [0, 7], SAMPLER: [8, 11], TYPE: [12, 15] });

export const ReadType = {
  oword_block: 0,
  unorm: 1,
  dual_block: 2,
  loop_filter: 3,
  media_block: 4,
  scattered: 6,
} as const;
export const ReadMessage = bitFields({ SURFACE: [0, 7], CONTROL: [8, 10], TYPE: [11, 13, ReadType], CACHE: [14, 15] });

export const WriteType = {
  oword_block: 0,
  dual_block: 1,
  media_block: 2,
  scattered: 3,
  render_target: 4,
  vertex_buffer: 5,
  flush: 7,
} as const;
export const WriteMessage = bitFields({
  SURFACE: [0, 7],
  CONTROL: [8, 10],
  LAST: 11,
  TYPE: [12, 14, WriteType],
  COMMIT: 15,
});
export const TargetWrite = { SIMD16: 0, REPLICATED: 1, DUAL_SOURCE: 2, DUAL_SOURCE_HIGH: 3, SIMD8: 4 } as const;
/** As a surface: no binding table entry, but the thread's scratch space. */
export const STATELESS = 255;

export const UrbSwizzle = { plain: 0, interleave: 1, transpose: 2 } as const;
export const UrbMessage = bitFields({
  OPCODE: [0, 3],
  OFFSET: [4, 9],
  SWIZZLE: [10, 11, UrbSwizzle],
  ALLOCATE: 13,
  USED: 14,
  COMPLETE: 15,
});

export const GatewayFunction = { open: 0, close: 1, forward: 2 } as const;
export const GatewayMessage = bitFields({ FUNCTION: [0, 1, GatewayFunction], ACKNOWLEDGE: 14, NOTIFY: 15 });
export const SpawnerMessage = bitFields({ SPAWN: 0, CHILD: 1, ROOT_OR_KEEP: 4 });
