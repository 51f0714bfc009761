// A program's constants and textures: finding them, putting them in its resource block, and reading them there.
import { NOWHERE } from "../../../../components/arena.ts";
import { Pgraph } from "../../../../components/gt215/pgraph.ts";
import { ThreeD } from "../../../../components/gt215/three-d.ts";
import {
  Bindings,
  CONSTANT_BUFFERS,
  CONSTANT_SPACES,
  TEXTURE_UNITS,
} from "../../../../components/gt215/three-d-state.ts";
import { guestFault } from "../../../faults.ts";
import type { TeslaProgram, TeslaStage } from "../../../isa/tesla/stage.ts";
import { allocate, type Batch, type Range } from "../../../raster/batch.ts";
import { Scratch } from "../../../raster/records.ts";
import type { Builder } from "../../../shader/builder.ts";
import { gather, lanesOf } from "../../../shader/idioms.ts";
import type { Int, Vec } from "../../../shader/ir.ts";
import { address40, type Gt215 } from "../../card.ts";
import { VmUsers } from "../../vm/users.ts";
import { reach } from "../memory.ts";
import { pgraphGap } from "../status.ts";
import { type BoundTexture, bindTexture, emitTextureCall, TEXTURE_DESCRIPTOR_BYTES } from "../texture/unit.ts";
import { type Code, loadCode } from "./code.ts";

/** The block has one of these for each constant space in use, and then the textures' descriptors. */
const Space = { ADDRESS: 0, SIZE: 4, BYTES: 16 } as const;
const LOCAL_SIZE_UNIT = 8;
const UNBOUND: Range = { start: Scratch.ZEROS, length: 0 };

export interface BoundStage {
  readonly code: Code;
  readonly constants: readonly Range[];
  readonly textures: readonly BoundTexture[];
  readonly exact: boolean | undefined;
}

export function bufferAddress({ bindings }: Gt215, buffer: number): number {
  return address40(bindings[Bindings.CB_ADDRESS_HIGH.index + buffer], bindings[Bindings.CB_ADDRESS_LOW.index + buffer]);
}

function bindConstants(card: Gt215, stage: number, space: number, wanted: number): Range {
  const buffer = card.bindings[Bindings.CONSTANT_SPACE.index + stage * CONSTANT_SPACES + space] - 1;
  if (buffer < 0 || buffer >= CONSTANT_BUFFERS) return UNBOUND;
  const length = Math.min(card.bindings[Bindings.CB_SIZE.index + buffer], wanted) & ~3;
  if (length === 0) return UNBOUND;
  return {
    start: reach(card, VmUsers.CODE_CB, card.threeD[ThreeD.DMA_CODE_CB.index], bufferAddress(card, buffer), length),
    length,
  };
}

/**
 * Mesa 22.3 puts a larger LOCAL_SIZE_LOG into a command buffer that it never submits. The card would trap; here the
 * mistake is logged, and the program gets all the local memory that it needs.
 */
function checkLocalSize({ world, threeD }: Gt215, { kind, fixedLocalBytes }: TeslaProgram): void {
  const allotted = LOCAL_SIZE_UNIT << threeD[ThreeD.LOCAL_SIZE_LOG.index];
  if (fixedLocalBytes <= allotted) return;
  const detail = `a ${kind} program reaches ${fixedLocalBytes} bytes of l[], but LOCAL_SIZE_LOG allots ${allotted}`;
  guestFault(world, { block: Pgraph.name, name: "LOCAL_LIMIT", detail });
}

/** Nothing if the draw cannot go on. */
export function bindStage(card: Gt215, stage: number): BoundStage | undefined {
  const code = loadCode(card, stage);
  if (!code) return undefined;
  const { constantBytes, textures } = code.program;
  checkLocalSize(card, code.program);
  if (textures.length > TEXTURE_UNITS) {
    pgraphGap(card, `a program that uses more than ${TEXTURE_UNITS} pairs of texture and sampler`);
    return undefined;
  }
  const constants: Range[] = [];
  for (const space of code.spaces) {
    const range = bindConstants(card, stage, space, constantBytes[space]);
    if (range.start === NOWHERE) return undefined;
    constants.push(range);
  }
  const bound: BoundTexture[] = [];
  for (const { texture, sampler } of textures) bound.push(bindTexture(card, stage, texture, sampler));
  return { code, constants, textures: bound, exact: card.world.settings.exact };
}

const descriptorOffset = ({ spaces }: Code, texture: number): number =>
  spaces.length * Space.BYTES + texture * TEXTURE_DESCRIPTOR_BYTES;

export function resourceBytes({ code, textures }: BoundStage): number {
  return descriptorOffset(code, textures.length);
}

/** With `keepIn`, the constants are copied, for a program that runs after they have changed. */
export function writeResources(
  { world }: Gt215,
  { code, constants, textures }: BoundStage,
  block: number,
  keepIn?: Batch,
): void {
  const { u32, u8 } = world.arena;
  for (let index = 0; index < constants.length; index++) {
    const { start, length } = constants[index];
    const address = keepIn ? allocate(keepIn, length) : start;
    if (keepIn) u8.copyWithin(address, start, start + length);
    u32[(block + index * Space.BYTES + Space.ADDRESS) >> 2] = address;
    u32[(block + index * Space.BYTES + Space.SIZE) >> 2] = length;
  }
  for (let index = 0; index < textures.length; index++)
    u32.set(textures[index].descriptor, (block + descriptorOffset(code, index)) >> 2);
}

/** The part of a stage that reads the block. Constants past their buffer's end read as 0. */
export function resourceAccess(
  b: Builder,
  { code, textures }: BoundStage,
  block: Int,
): Pick<TeslaStage, "constant" | "texture"> {
  return {
    constant(space: number, offset: number | Vec): Vec {
      const index = code.spaces.indexOf(space);
      if (index < 0) return b.ints(0);
      const [address, size] = [Space.ADDRESS, Space.SIZE].map((field) =>
        b.fixed.sload(block, index * Space.BYTES + field),
      );
      if (typeof offset === "number")
        return b.fixed.loadSplat(b.sselect(b.slt(offset, size), address, Scratch.ZEROS), offset);
      return gather(
        b,
        4,
        lanesOf(b, b.select(b.ilt(offset, b.splat(size)), b.iadd(offset, b.splat(address)), Scratch.ZEROS)),
      );
    },
    texture(call) {
      const index = code.program.textures.findIndex(
        ({ texture, sampler }) => texture === call.texture && sampler === call.sampler,
      );
      return emitTextureCall(b, textures[index].state, b.sadd(block, descriptorOffset(code, index)), call);
    },
  };
}
