import { Machine } from "../../src/index.ts";

export const TABLE = 0x100000;
export const [STATUS, MEMORY] = [0x180000, 0x200000];
/** Graphics addresses. The page at 0 is `MEMORY`, and so on. */
export const [RING, BATCH, DATA, MAPPED_PAGES] = [0, 0x1000, 0x4000, 16];

/** A card whose GTT and ring are ready. */
export function start(pages = MAPPED_PAGES, card = "g45") {
  const machine = new Machine({ card, threads: 1 });
  const poke = (address, words) => machine.command(`poke ${address} ${words.map((word) => word >>> 0).join(" ")}`);
  const peek = (address) => Number(machine.command(`readl ${address}`).value);
  poke(
    TABLE,
    Array.from({ length: pages }, (_, page) => MEMORY + 0x1000 * page + 1),
  );
  machine.write("GTT.PGTBL_CTL", TABLE | 1);
  machine.write("CS.HWS_PGA", STATUS);
  machine.write("CS.RING_CTL", 1);
  const submit = (...words) => {
    const tail = machine.read("CS.RING_TAIL");
    const padded = words.length % 2 ? [...words, 0] : words;
    poke(MEMORY + RING + tail, padded);
    machine.write("CS.RING_TAIL", tail + 4 * padded.length);
    machine.tick(100);
  };
  const faults = () => machine.faults.map(({ name }) => name);
  return { machine, poke, peek, submit, faults, [Symbol.dispose]: () => machine.close() };
}
