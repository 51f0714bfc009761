// The texture unit: finds the entries that a program's texture and sampler are bound to.
import { NOWHERE } from "../../../../components/arena.ts";
import { Pgraph } from "../../../../components/gt215/pgraph.ts";
import { TIC_ENTRY_BYTES, TSC_ENTRY_BYTES, Tsc } from "../../../../components/gt215/texture.ts";
import { ThreeD } from "../../../../components/gt215/three-d.ts";
import { Bindings, SAMPLER_UNITS, TEXTURE_UNITS } from "../../../../components/gt215/three-d-state.ts";
import { get, put, type Register } from "../../../../components/registers.ts";
import { derived } from "../../../../components/world.ts";
import { describeTexture } from "../../../raster/sampler/state.ts";
import type { Gt215 } from "../../card.ts";
import { type VmUser, VmUsers } from "../../vm/users.ts";
import { addressAt, locate, reach } from "../memory.ts";
import { pgraphGap, trap } from "../status.ts";
import type { TextureState } from "./call.ts";
import { type Decoded, decodeEntries, type Texture } from "./entries.ts";

export { TEXTURE_DESCRIPTOR_BYTES } from "../../../raster/sampler/state.ts";
export { emitTextureCall, type TextureState } from "./call.ts";

export interface BoundTexture {
  /** Equal for equal states. */
  readonly key: string;
  readonly state: TextureState;
  readonly descriptor: Uint32Array;
  /** The range of the arena that sampling reads. */
  readonly start: number;
  readonly length: number;
}

const UNBOUND: BoundTexture = { key: "none", state: null, descriptor: new Uint32Array(0), start: 0, length: 0 };

interface Table {
  readonly user: VmUser;
  readonly dmaObject: Register;
  readonly address: Register;
  readonly limit: Register;
  readonly entryBytes: number;
}

const TIC_TABLE: Table = {
  user: VmUsers.TIC,
  dmaObject: ThreeD.DMA_TIC,
  address: ThreeD.TIC_ADDRESS_HIGH,
  limit: ThreeD.TIC_LIMIT,
  entryBytes: TIC_ENTRY_BYTES,
};
const TSC_TABLE: Table = {
  user: VmUsers.TSC,
  dmaObject: ThreeD.DMA_TSC,
  address: ThreeD.TSC_ADDRESS_HIGH,
  limit: ThreeD.TSC_LIMIT,
  entryBytes: TSC_ENTRY_BYTES,
};

const TSC_WORD = TIC_ENTRY_BYTES / 4;
const SEAMLESS_WORD = TSC_WORD + TSC_ENTRY_BYTES / 4;
const MEMO_CAPACITY = 4096;

interface Memo {
  readonly words: Uint32Array;
  readonly decoded: Decoded;
  bound?: BoundTexture;
}

/** `words` is room for a TIC entry, a TSC entry and the seamless flag; `known` goes by their hash. */
const memosOf = derived(() => ({ words: new Uint32Array(SEAMLESS_WORD + 1), known: new Map<number, Memo>() }));

function readEntry(card: Gt215, table: Table, entry: number, words: Uint32Array, first: number): boolean {
  const { threeD } = card;
  const { user, entryBytes } = table;
  if (entry > threeD[table.limit.index]) {
    trap(card, Pgraph.TRAP.CCACHE, `${user.name} entry ${entry} lies past ${table.limit.name}`);
    return false;
  }
  const address = addressAt(threeD, table.address.index) + entry * entryBytes;
  const at = reach(card, user, threeD[table.dmaObject.index], address, entryBytes);
  if (at === NOWHERE) return false;
  const { view } = card.world.arena;
  for (let word = 0; word < entryBytes / 4; word++) words[first + word] = view.getUint32(at + 4 * word, true);
  return true;
}

function memoFor(known: Map<number, Memo>, words: Uint32Array): Memo {
  let hash = 0;
  for (let i = 0; i < words.length; i++) hash = Math.imul(hash ^ (hash >>> 15) ^ words[i], 0x9e3779b1);
  const found = known.get(hash);
  if (found?.words.every((word, i) => word === words[i])) return found;
  if (known.size >= MEMO_CAPACITY) known.clear();
  const [tic, tsc] = [words.subarray(0, TSC_WORD), words.subarray(TSC_WORD, SEAMLESS_WORD)];
  const memo = { words: words.slice(), decoded: decodeEntries(tic, tsc, words[SEAMLESS_WORD] === 1) };
  known.set(hash, memo);
  return memo;
}

function placeAt({ state, values, bytes }: Texture, start: number): BoundTexture {
  const levels = values.levels.map((level) => ({ ...level, address: start + level.address }));
  const descriptor = describeTexture(state, { ...values, levels });
  return { key: Object.values(state).join("/"), state, descriptor, start, length: bytes };
}

export function bindTexture(card: Gt215, stage: number, texture: number, sampler: number): BoundTexture {
  const { bindings, threeD } = card;
  const { words, known } = memosOf(card.world);
  const ticBinding = texture < TEXTURE_UNITS ? bindings[Bindings.TEXTURE.index + stage * TEXTURE_UNITS + texture] : 0;
  if (ticBinding === 0 || !readEntry(card, TIC_TABLE, ticBinding - 1, words, 0)) return UNBOUND;
  const ownBinding = sampler < SAMPLER_UNITS ? bindings[Bindings.SAMPLER.index + stage * SAMPLER_UNITS + sampler] : 0;
  const tscBinding = threeD[ThreeD.LINKED_TSC.index] ? ticBinding : ownBinding;
  if (tscBinding === 0) {
    // Fetches and size queries need no sampler.
    words.fill(0, TSC_WORD);
    words[TSC_WORD + Tsc.CONTROL.index] = put(Tsc.CONTROL.SRGB);
  } else if (!readEntry(card, TSC_TABLE, tscBinding - 1, words, TSC_WORD)) return UNBOUND;
  words[SEAMLESS_WORD] = get(threeD[ThreeD.TEX_MISC.index], ThreeD.TEX_MISC.SEAMLESS_CUBE_MAP);

  const memo = memoFor(known, words);
  const { decoded } = memo;
  if (decoded.kind === "invalid") trap(card, Pgraph.TRAP.TEXTURE, `TIC entry ${ticBinding - 1}: ${decoded.reason}`);
  if (decoded.kind === "absent") pgraphGap(card, decoded.reason);
  if (decoded.kind !== "texture") return UNBOUND;
  const start = locate(card, VmUsers.TEXTURE, threeD[ThreeD.DMA_TEXTURE.index], decoded.address, decoded.bytes);
  if (start === NOWHERE) return UNBOUND;
  if (memo.bound?.start !== start) memo.bound = placeAt(decoded, start);
  return memo.bound;
}
