// The card's BIOS: the EEPROM, its window in BAR0, and the PCI ROM aperture, which may show a copy in memory instead.
import { NOWHERE } from "../../components/arena.ts";
import { Prom, ROM_SIGNATURE } from "../../components/gt215/prom.ts";
import { RomTarget, Vga } from "../../components/gt215/vga.ts";
import { Target } from "../../components/gt215/vm.ts";
import { Memory } from "../../components/machine.ts";
import { PciConfig } from "../../components/pci.ts";
import { get, hex } from "../../components/registers.ts";
import { entitiesWith, stateOf } from "../../components/world.ts";
import { readArena } from "../bus/memory.ts";
import { partOf } from "../bus/mmio.ts";
import { OPEN_BUS } from "../bus/pci.ts";
import { guestFault } from "../faults.ts";
import type { Gt215 } from "./card.ts";
import { blockWith, perCard, type Unit } from "./units.ts";
import { locateLinear } from "./vm/walk.ts";

const SECTOR_BYTES = 512;
const WINDOW_BASE_BYTES = 0x10000;
const Header = { SECTORS: 2, ENTRY: 3, NAME: 0x20, PCIR: 0x40 } as const;
/** The PCI data structure. Its code type stays 0, for x86. */
const Pcir = { ID: 4, LENGTH: 0xa, CLASS: 0xd, SECTORS: 0x10, FLAGS: 0x15, BYTES: 0x18 } as const;
const LAST_IMAGE = 0x80;
const FAR_RETURN = 0xcb;

/** One sector that names the card, and whose code returns at once. */
function ownImage({ config }: Gt215): Buffer {
  const image = Buffer.alloc(SECTOR_BYTES);
  const pcir = image.subarray(Header.PCIR);
  image.writeUInt16LE(ROM_SIGNATURE);
  image[Header.SECTORS] = 1;
  image[Header.ENTRY] = FAR_RETURN;
  image.writeUInt16LE(Header.PCIR, Prom.POINTERS.at);
  image.write("barzero GT215", Header.NAME);
  pcir.write("PCIR");
  pcir.writeUInt32LE(config[PciConfig.ID.index], Pcir.ID);
  pcir.writeUInt16LE(Pcir.BYTES, Pcir.LENGTH);
  pcir.writeUIntLE(get(config[PciConfig.CLASS.index], PciConfig.CLASS.CODE), Pcir.CLASS, 3);
  pcir.writeUInt16LE(1, Pcir.SECTORS);
  pcir[Pcir.FLAGS] = LAST_IMAGE;
  image[SECTOR_BYTES - 1] = -image.reduce((sum, byte) => sum + byte);
  return image;
}

const partsOf = perCard((card) => {
  const [prom] = entitiesWith(card.world, Prom, card.entity);
  const eeprom = stateOf(card.world, entitiesWith(card.world, Memory, prom)[0], Memory);
  return { eeprom, image: ownImage(card), vga: blockWith(card, Vga)(Vga) };
});

/** No ROM starts with a word of 0, so an EEPROM that does has not been given one, and shows ours. */
function eepromWord(card: Gt215, offset: number): number {
  const { eeprom, image } = partsOf(card);
  if (readArena(card.world, eeprom.start) !== 0) return readArena(card.world, eeprom.start + (offset & ~3));
  return offset < image.length ? image.readUInt32LE(offset & ~3) : OPEN_BUS;
}

const isShadowed = ({ config }: Gt215): boolean => config[PciConfig.ROM_SHADOW.index] === 1;

function shadowWord(card: Gt215, offset: number): number | undefined {
  const { ENABLE, BASE, TARGET } = Vga.ROM_WINDOW;
  const window = partsOf(card).vga[Vga.ROM_WINDOW.index];
  if (!get(window, ENABLE) || !get(window, TARGET)) return undefined;
  const target = get(window, TARGET) === RomTarget.VRAM ? Target.VRAM : get(window, TARGET);
  const at = locateLinear(card, target, get(window, BASE) * WINDOW_BASE_BYTES + (offset & ~3), 4);
  return at === NOWHERE ? undefined : readArena(card.world, at);
}

/** A way into the ROM that starts at `base`. Where `wordAt` has no word, a read is the fault that is named. */
function view(
  base: number,
  wordAt: (card: Gt215, offset: number) => number | undefined,
  name: string,
  why: string,
): Unit["registers"] {
  return {
    peek: (card, address) => wordAt(card, address - base) ?? OPEN_BUS,
    read(card, address, size) {
      const word = wordAt(card, address - base);
      if (word === undefined) guestFault(card.world, { block: Prom.name, name, detail: why });
      return partOf(word ?? OPEN_BUS, address, size);
    },
    write(card, address, _size, value) {
      const detail = `write to the ROM at ${hex(address - base)}`;
      guestFault(card.world, { block: Prom.name, name: "READ_ONLY_MEMORY", detail, address, value });
    },
  };
}

export const prom: Unit = {
  registers: view(
    Prom.base,
    (card, offset) => (isShadowed(card) ? undefined : eepromWord(card, offset)),
    "SHADOWED",
    "read of the EEPROM while PCI.ROM_SHADOW turns it off",
  ),
};

export const romAperture = view(
  0,
  (card, offset) => (isShadowed(card) ? shadowWord(card, offset) : eepromWord(card, offset)),
  "NO_SHADOW",
  "read of the shadow ROM while VGA.ROM_WINDOW points at no memory",
);
