// The `bios` command.
import { PROM_BYTES, ROM_SIGNATURE } from "../../../components/gt215/prom.ts";
import { hex } from "../../../components/registers.ts";
import { InputError } from "../../errors.ts";
import { readFile } from "../../formats/files.ts";
import type { Reply } from "../command.ts";
import type { Debugger } from "../debugger.ts";
import { peekPlace } from "../places.ts";
import type { Work } from "../travel.ts";
import { ask, needGt215 } from "./firmware.ts";

const LINE_WORDS = 256;
const SPACE = "eeprom";

export function* loadBios(session: Debugger, words: readonly string[]): Work<Reply> {
  needGt215(session, "EEPROM");
  const path = words.join(" ");
  const bytes = Buffer.from(readFile(path, PROM_BYTES));
  if (bytes.length < 2 || bytes.readUInt16LE() !== ROM_SIGNATURE)
    throw new InputError(`${path}: it is no PCI ROM, which starts with the bytes 55 aa`);
  const image = new Uint32Array(PROM_BYTES / 4);
  new Uint8Array(image.buffer).set(bytes);
  for (let first = 0; first < image.length; first += LINE_WORDS) {
    const line = [...image.subarray(first, first + LINE_WORDS)];
    const held = (index: number): unknown => peekPlace(session.machine, { space: SPACE, address: 4 * (first + index) });
    if (line.some((word, index) => word !== held(index)))
      yield* ask(session, `poke ${SPACE}:${4 * first} ${line.map((word) => hex(word)).join(" ")}`);
  }
  return { lines: [`the EEPROM holds ${bytes.length} bytes`] };
}
