// What an Intel command streamer tells the debugger.
import { NOWHERE } from "../../components/arena.ts";
import type { Command } from "../../components/g45/commands.ts";
import { Gtt, PAGE, Pte, Streamer } from "../../components/g45/registers.ts";
import { get, hex, methods, type RegisterTable } from "../../components/registers.ts";
import type { World } from "../../components/world.ts";
import { hasCommands } from "../../systems/g45/bars.ts";
import type { Engine } from "../../systems/g45/engine.ts";
import { entryOf, translate } from "../../systems/g45/gtt.ts";
import { ringBytes, ringDepth } from "../../systems/g45/streamer/streamer.ts";
import { InputError } from "../errors.ts";
import type { CardDebug, Translation } from "./card.ts";
import { pushToRing } from "./g45-push.ts";

/** Each command is a method, whose data is its header. */
const methodsOf = (commands: ReadonlyMap<number, Command>): RegisterTable =>
  methods(
    "COMMAND",
    Object.fromEntries(
      [...commands.values()].map(({ name, opcode, members }) => {
        const inHeader = members.filter(({ word }) => word === 0);
        const fields = inHeader.map(({ name, shift, bits, meaning }) => [
          name,
          [shift, shift + bits - 1, typeof meaning === "object" ? meaning : undefined],
        ]);
        return [name, { at: 4 * opcode, fields: Object.fromEntries(fields) }];
      }),
    ),
  );

function explainWalk(card: Engine, address: number): Translation {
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

export function waits(card: Engine): string[] {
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

export function streamerDebug(
  cardOf: (world: World) => Engine,
  commands: ReadonlyMap<number, Command>,
  draws: readonly Command[],
): CardDebug {
  const table = methodsOf(commands);
  return {
    firstTable: Streamer,
    push(world, method, words) {
      const command = method.table === table ? commands.get(method.register.at / 4) : undefined;
      if (!command) throw new InputError(`${method.register.name} is a register, not a command; use write`);
      return pushToRing(cardOf(world), command, words);
    },
    methodTables: [table],
    methodAt(_world, address) {
      const found = table.byOffset.get(address);
      return found && { ...found, table };
    },
    isDraw: (_world, address) => draws.some(({ opcode }) => 4 * opcode === address),
    queues: (world) => [{ name: "RING", depth: ringDepth(cardOf(world)) / 4, capacity: ringBytes(cardOf(world)) / 4 }],
    translate: (world, address) => explainWalk(cardOf(world), address),
    waits: (world) => waits(cardOf(world)),
  };
}
