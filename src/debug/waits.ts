import { hex } from "../../components/registers.ts";
import { peekBus } from "../machine/host.ts";
import type { Player } from "../machine/player.ts";
import { describeWait } from "./describe.ts";

/** Who waits for what: the host first, then the card's blocks. */
export function whoWaits({ machine, program, state }: Player): string[] {
  const { world, board } = machine;
  const { wait } = state;
  const onCard = board.debug?.waits?.(world) ?? [];
  if (!wait || !program) return onCard;
  const now = wait.kind === "waitValue" ? peekBus(world, wait.space, wait.address, wait.size) : undefined;
  const holds = now === undefined ? "" : `; it holds ${hex(now)}`;
  return [`the host (${program.placeOf(state.next - 1)}) waits for ${describeWait(world, wait)}${holds}`, ...onCard];
}
