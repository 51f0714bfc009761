// The methods that define and fill constant buffers, and bind buffers, textures and samplers to the stages.
import { KIB, NOWHERE } from "../../../../components/arena.ts";
import { Pgraph } from "../../../../components/gt215/pgraph.ts";
import { ThreeD } from "../../../../components/gt215/three-d.ts";
import {
  Bindings,
  CONSTANT_SPACES,
  SAMPLER_UNITS,
  Stage,
  TEXTURE_UNITS,
} from "../../../../components/gt215/three-d-state.ts";
import { CbProgram } from "../../../../components/gt215/three-d-values.ts";
import { get, nameOfValue, replace } from "../../../../components/registers.ts";
import type { Gt215 } from "../../card.ts";
import { VmUsers } from "../../vm/users.ts";
import { reach } from "../memory.ts";
import type { Actions } from "../object-class.ts";
import { dataError, trap } from "../status.ts";
import { bufferAddress } from "./resources.ts";

const { CB_ADDR, CB_DEF_SET, SET_PROGRAM_CB, BIND_TIC, BIND_TSC } = ThreeD;
const LARGEST_BUFFER = 64 * KIB;

function defineBuffer({ threeD, bindings }: Gt215, data: number): void {
  const buffer = get(data, CB_DEF_SET.BUFFER);
  bindings[Bindings.CB_ADDRESS_HIGH.index + buffer] = threeD[ThreeD.CB_DEF_ADDRESS_HIGH.index];
  bindings[Bindings.CB_ADDRESS_LOW.index + buffer] = threeD[ThreeD.CB_DEF_ADDRESS_LOW.index];
  bindings[Bindings.CB_SIZE.index + buffer] = get(data, CB_DEF_SET.SIZE) || LARGEST_BUFFER;
}

function writeConstant(card: Gt215, data: number): void {
  const { threeD } = card;
  const pointer = threeD[CB_ADDR.index];
  const buffer = get(pointer, CB_ADDR.BUFFER);
  const word = get(pointer, CB_ADDR.WORD);
  threeD[CB_ADDR.index] = replace(pointer, CB_ADDR.WORD, word + 1);
  if (4 * word >= card.bindings[Bindings.CB_SIZE.index + buffer]) {
    trap(card, Pgraph.TRAP.CCACHE, `word ${word} lies past the end of constant buffer ${buffer}`);
    return;
  }
  const at = reach(card, VmUsers.CB_WRITE, threeD[ThreeD.DMA_CODE_CB.index], bufferAddress(card, buffer) + 4 * word, 4);
  if (at !== NOWHERE) card.world.arena.view.setUint32(at, data, true);
}

function bindBuffer(card: Gt215, data: number): void {
  const program = nameOfValue(CbProgram, get(data, SET_PROGRAM_CB.PROGRAM)) as keyof typeof CbProgram | undefined;
  if (!program) {
    dataError(card, "INVALID_ENUM", "there is no such program");
    return;
  }
  const binding = Bindings.CONSTANT_SPACE.index + Stage[program] * CONSTANT_SPACES + get(data, SET_PROGRAM_CB.INDEX);
  card.bindings[binding] = get(data, SET_PROGRAM_CB.VALID) && get(data, SET_PROGRAM_CB.BUFFER) + 1;
}

function bindTic(card: Gt215, data: number, stage: number): void {
  const unit = get(data, BIND_TIC.TEXTURE);
  if (unit >= TEXTURE_UNITS) dataError(card, "INVALID_VALUE", `a stage has ${TEXTURE_UNITS} textures`);
  else
    card.bindings[Bindings.TEXTURE.index + stage * TEXTURE_UNITS + unit] =
      get(data, BIND_TIC.VALID) && get(data, BIND_TIC.TIC) + 1;
}

function bindTsc({ bindings }: Gt215, data: number, stage: number): void {
  bindings[Bindings.SAMPLER.index + stage * SAMPLER_UNITS + get(data, BIND_TSC.SAMPLER)] =
    get(data, BIND_TSC.VALID) && get(data, BIND_TSC.TSC) + 1;
}

export const BINDING_ACTIONS: Actions = [
  [CB_DEF_SET, defineBuffer],
  [ThreeD.CB_DATA, writeConstant],
  [SET_PROGRAM_CB, bindBuffer],
  [BIND_TIC, bindTic],
  [BIND_TSC, bindTsc],
];
