import { Pfifo, PullerMethods } from "../../../components/gt215/pfifo.ts";
import type { World } from "../../../components/world.ts";
import { cardsOf, type Gt215 } from "../../../systems/gt215/card.ts";
import type { CardDebug } from "../card.ts";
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
  isDraw: ofCard(isDraw),
  push: ofCard(push),
  queues: ofCard(queues),
  translate: ofCard(explainWalk),
  waits: ofCard(waits),
  surfaces: ofCard(surfaces),
  program: ofCard(program),
  units: UNITS,
};
