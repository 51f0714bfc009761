import { createRelation } from "bitecs";
import { component } from "./world.ts";

/** A level-triggered interrupt output; `input` is its number at the block that it is wired to. */
export const InterruptLine = component("InterruptLine", () => ({ input: 0, level: 0 }));

/** Relates a block's interrupt line to the block that receives it. */
export const WiredTo = createRelation({ exclusive: true });

/** The host's end of message-signalled interrupts: how many wait to be taken, and the last one's data. */
export const InterruptController = component("InterruptController", () => ({ messages: 0, data: 0 }));

/** A write to this range of the bus is an interrupt message, as on an x86 PC. */
export const MESSAGE_WINDOW = { start: 0xfee00000, size: 0x100000 } as const;
