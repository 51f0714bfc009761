// What the G45 tells the debugger.

import { KIB, NOWHERE } from "../../components/arena.ts";
import { Blt } from "../../components/g45/blits.ts";
import { COMMANDS } from "../../components/g45/catalogue.ts";
import type { Command } from "../../components/g45/commands.ts";
import { Media, ThreeD } from "../../components/g45/pipeline-commands.ts";
import { Gtt, PAGE, Pte, Streamer } from "../../components/g45/registers.ts";
import { ExecutionUnit } from "../../components/g45/units.ts";
import { get, hex, methods, type RegisterTable } from "../../components/registers.ts";
import type { Listed } from "../../systems/detail/listing.ts";
import { hasCommands } from "../../systems/g45/bars.ts";
import { cardOf, type G45 } from "../../systems/g45/card.ts";
import { entryOf, translate } from "../../systems/g45/gtt.ts";
import { lastMediaKernel } from "../../systems/g45/media/spawner.ts";
import { ringBytes, ringDepth } from "../../systems/g45/streamer/streamer.ts";
import { lastDescription } from "../../systems/g45/three-d/describe.ts";
import { type Instruction, targetOf } from "../../systems/isa/gen4/decode.ts";
import type { Kernel } from "../../systems/isa/gen4/kernel.ts";
import { SharedFunction } from "../../systems/isa/gen4/messages.ts";
import { listedText } from "../../systems/isa/gen4/text/index.ts";
import type { ShaderStage } from "../../systems/raster/probe.ts";
import type { CardDebug, Translation } from "./card.ts";
import { pushToRing } from "./g45-push.ts";

/** Each command is a method, whose data is its header. */
const Commands: RegisterTable = methods(
  "COMMAND",
  Object.fromEntries(
    [...COMMANDS.values()].map(({ name, opcode, members }) => {
      const inHeader = members.filter(({ word }) => word === 0);
      const fields = inHeader.map(({ name, shift, bits, meaning }) => [
        name,
        [shift, shift + bits - 1, typeof meaning === "object" ? meaning : undefined],
      ]);
      return [name, { at: 4 * opcode, fields: Object.fromEntries(fields) }];
    }),
  ),
);

const DRAWS: readonly Command[] = [
  ThreeD.PRIMITIVE,
  Media.OBJECT,
  Media.OBJECT_PRT,
  ...Object.values<Command>(Blt).filter(({ title }) => !title.includes("SETUP")),
];

function explainWalk(card: G45, address: number): Translation {
  const control = card.gtt[Gtt.PGTBL_CTL.index];
  const entry = entryOf(card, address) >>> 0;
  const at = translate(card, address);
  const table = `the GTT at ${hex(get(control, Gtt.PGTBL_CTL.ADDRESS) * PAGE, 8)} is ${get(control, Gtt.PGTBL_CTL.ENABLE) ? "on" : "off"}`;
  const meaning = get(entry, Pte.VALID)
    ? `physical address ${hex(get(entry, Pte.ADDRESS) * PAGE + (address % PAGE), 8)}`
    : "not valid";
  return {
    steps: [table, `entry ${hex(Math.floor(address / PAGE))} is ${hex(entry, 8)}: ${meaning}`],
    at,
    length: at === NOWHERE ? 0 : PAGE - (address % PAGE),
  };
}

function waits(card: G45): string[] {
  const { parser, streamer } = card;
  const { ACTHD, IPEHR, RING_CTL, MI_MODE } = Streamer;
  if (parser.halted)
    return [
      `CS has halted at ${hex(streamer[ACTHD.index], 8)}, with IPEHR ${hex(streamer[IPEHR.index], 8)}, and waits for a write to RING_HEAD`,
    ];
  if (parser.waitsFor === "condition") return [`CS waits for the bits ${hex(parser.waitValue)} of EXCC to clear`];
  if (parser.waitsFor === "pipe")
    return [`CS waits for a blank of display pipe ${"AB"[parser.waitValue]}, which is off`];
  if (parser.waitsFor)
    return [`CS waits for the semaphore at ${hex(parser.waitAddress, 8)} to pass ${hex(parser.waitValue)}`];
  if (!hasCommands(card)) return [];
  if (!get(streamer[RING_CTL.index], RING_CTL.ENABLE))
    return ["the ring holds commands, and waits for RING_CTL.ENABLE"];
  return get(streamer[MI_MODE.index], MI_MODE.STOP_RINGS)
    ? ["the ring holds commands, and waits for MI_MODE.STOP_RINGS to clear"]
    : [];
}

function listed(instruction: Instruction): Listed {
  const { pc, form, mnemonic, destination } = instruction;
  const target = form === "send" ? targetOf(instruction) : undefined;
  const samples = target === SharedFunction.sampler;
  const computes = target === undefined ? mnemonic !== "mov" && mnemonic !== "sel" : target === SharedFunction.math;
  // Constants arrive in registers, with the thread.
  return {
    pc,
    text: listedText(instruction),
    isFloat: samples || (computes && destination.type === "F"),
    samples,
    constants: [],
  };
}

const listingOf = (kernel: Kernel | undefined): Listed[] => kernel?.instructions.map(listed) ?? [];

function program(card: G45, stage: ShaderStage): Listed[] {
  const last = lastDescription(card);
  const unit = { vertex: last?.vs, geometry: last?.gs, fragment: last?.pixels.program }[stage];
  return listingOf(unit?.kernel);
}

export const g45Debug: CardDebug = {
  firstTable: Streamer,
  program: (world, stage) => program(cardOf(world), stage),
  ownStages: {
    clip: (world) => listingOf(lastDescription(cardOf(world))?.clip?.kernel),
    setup: (world) => listingOf(lastDescription(cardOf(world))?.sf.kernel),
    media: (world) => listingOf(lastMediaKernel(cardOf(world))),
  },
  // A thread of 16 channels stands for a warp. The manuals give no sizes for the caches.
  units: {
    unit: ExecutionUnit,
    warpThreads: 16,
    code: { bytes: 4 * KIB, lineBytes: 64, ways: 4 },
    constants: { bytes: KIB, lineBytes: 64, ways: 4 },
    textures: { bytes: 16 * KIB, lineBytes: 64, ways: 8 },
  },
  push: (world, { register }, words) => pushToRing(cardOf(world), COMMANDS.get(register.at / 4) as Command, words),
  methodTables: [Commands],
  methodAt(_world, address) {
    const found = Commands.byOffset.get(address);
    return found && { ...found, table: Commands };
  },
  isDraw: (_world, address) => DRAWS.some(({ opcode }) => 4 * opcode === address),
  queues: (world) => [{ name: "RING", depth: ringDepth(cardOf(world)) / 4, capacity: ringBytes(cardOf(world)) / 4 }],
  translate: (world, address) => explainWalk(cardOf(world), address),
  waits: (world) => waits(cardOf(world)),
};
