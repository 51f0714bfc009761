import { DATA, MAPPED_PAGES, MEMORY, start as startCard } from "../g45/rig.ts";

export const GLOBAL = 1 << 22;
export const BATCH_END = 0x05000000;
/** The physical address of the process's page 0, which is the only one that is mapped. */
export const [PROCESS_TABLE, PROCESS] = [0x300000, 0x310000];

/** An MI command, as the manual encodes it. */
export const mi = (opcode, flags = 0, ...dwords) => [
  (opcode << 23) | flags | Math.max(dwords.length - 1, 0),
  ...dwords,
];
export const store = (address, value, flags = GLOBAL) => mi(0x20, flags, 0, address, value);
export const loadRegister = (offset, value, flags = 0) => mi(0x22, flags, offset, value);

export function start({ ppgtt = false } = {}) {
  const card = startCard(MAPPED_PAGES, "snb");
  const { machine, poke, peek } = card;
  const write = (values) => {
    for (const [register, value] of Object.entries(values)) machine.write(register, value);
  };
  if (ppgtt) {
    poke(machine.read("GTT.PGTBL_CTL") - 1 + 64 * 4, [PROCESS_TABLE + 1]);
    poke(PROCESS_TABLE, [PROCESS + 1]);
    write({ PP_DIR_BASE: 4 << 16, PP_DCLV: 1, GFX_MODE: 0x12001200 });
  }
  const words = (address, count) => Array.from({ length: count }, (_, word) => peek(MEMORY + address + 4 * word));
  return { ...card, write, words, read: (register) => machine.read(register), data: () => peek(MEMORY + DATA) };
}
