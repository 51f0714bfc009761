import { Pfifo, PullerMethods } from "../../../components/gt215/pfifo.ts";
import { UNIT_COMMAND } from "../../../components/gt215/units.ts";
import type { World } from "../../../components/world.ts";
import { cardsOf, type Gt215 } from "../../../systems/gt215/card.ts";
import type { CardDebug, QueuedCommand } from "../card.ts";
import { isDraw, methodAt, push, queues } from "./commands.ts";
import { program, UNITS } from "./programs.ts";
import { surfaces } from "./surfaces.ts";
import { waits } from "./waits.ts";
import { explainWalk } from "./walk.ts";

function ofCard<Args extends unknown[], Result>(part: (card: Gt215, ...args: Args) => Result) {
  return (world: World, ...args: Args): Result => part(cardsOf(world)[0], ...args);
}

export const gt215Debug: CardDebug = {
  firstTable: Pfifo,
  methodTables: [PullerMethods],
  methodAt: ofCard(methodAt),
  describe: ofCard((card, command: QueuedCommand) =>
    command.address < UNIT_COMMAND ? undefined : require("./falcon.ts").describeInstruction(card, command),
  ),
  isDraw: ofCard(isDraw),
  push: ofCard(push),
  queues: ofCard(queues),
  translate: ofCard(explainWalk),
  waits: ofCard(waits),
  surfaces: ofCard(surfaces),
  program: ofCard(program),
  units: UNITS,
};
