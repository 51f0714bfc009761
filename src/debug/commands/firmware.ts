// Commands for the GT215's microcontrollers and its BIOS. Their code is loaded when one is used.
import type { DebuggerCommand } from "../debugger.ts";

export const FIRMWARE_COMMANDS: readonly DebuggerCommand[] = [
  {
    usage: "firmware ENGINE CODE [DATA]",
    summary: "reset PDAEMON or PCOPY, load its falcon from files (binary, .s or .h), and start it",
    act: (session, args) => require("../gt215/firmware.ts").loadFirmware(session, args),
  },
  {
    usage: "seq FILE...",
    summary: "run a SEQ script (binary or .s) on the card's registers, and answer with its status",
    act: (session, args) => require("../gt215/firmware.ts").playSeq(session, args),
  },
  {
    usage: "bios FILE...",
    summary: "put a PCI ROM image of up to 512 KiB in the card's EEPROM",
    act: (session, args) => require("../gt215/bios.ts").loadBios(session, args),
  },
];
