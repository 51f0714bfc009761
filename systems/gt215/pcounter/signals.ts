// The levels of the signals that the other blocks give.
import { FalconCpu, FalconIo, FalconRun, type FalconState } from "../../../components/gt215/falcon.ts";
import { CopyFalcon, Pcopy } from "../../../components/gt215/pcopy.ts";
import { CardSignal, DaemonSignal, FalconSignal, FalconSignals } from "../../../components/gt215/pcounter.ts";
import { Daemon, DaemonFalcon, Pdaemon as P, Token } from "../../../components/gt215/pdaemon.ts";
import { Dispatch, Job } from "../../../components/gt215/pgraph.ts";
import { Pmc } from "../../../components/gt215/pmc.ts";
import { NEVER } from "../../../components/machine.ts";
import { get, type RegisterTable } from "../../../components/registers.ts";
import { type Component, entitiesWith, stateOf } from "../../../components/world.ts";
import type { Gt215 } from "../card.ts";
import { timestampWords } from "../ptimer.ts";
import { blockWith, perCard } from "../units.ts";

/** Bit 12 of PTIMER's counter is bit 17 of TIME_LOW, which moves by 32 at each count. */
const [B12_SPAN, TIME_STEP] = [2 ** 17, 32];

const partsOf = perCard((card) => {
  const falcon = (table: RegisterTable, memory: Component<FalconState>, first: number) => {
    const [cpu] = entitiesWith(card.world, FalconCpu, entitiesWith(card.world, table, card.entity)[0]);
    return {
      first,
      io: blockWith(card, table)(table),
      state: blockWith(card, table)(memory),
      cpu: stateOf(card.world, cpu, FalconCpu),
    };
  };
  const falcons = [falcon(P, DaemonFalcon, FalconSignals.PDAEMON), falcon(Pcopy, CopyFalcon, FalconSignals.PCOPY)];
  return { falcons, io: blockWith(card, P)(P), daemon: blockWith(card, P)(Daemon) };
});

/** The signals that are high. */
export function highSignals(card: Gt215): number[] {
  const { falcons, io, daemon } = partsOf(card);
  const redirected = io[P.IREDIR_STATUS.index];
  const requested = get(io[P.SUBINTR.index], P.SUBINTR.IREDIR_HOST_REQ);
  const fromPmc = redirected && !get(card.pmc[Pmc.INTR_LINE.index], Pmc.INTR_LINE.INACTIVE);
  const busy = get(io[P.MMIO_CTRL.index], P.MMIO_CTRL.BUSY);
  const levels: (readonly [signal: number, level: unknown])[] = [
    [CardSignal.PTIMER_TIME_B12, timestampWords(card)[0] & B12_SPAN],
    [CardSignal.PGRAPH_INTR, card.lines.pgraph.level],
    [DaemonSignal.IREDIR_STATUS, redirected],
    [DaemonSignal.IREDIR_HOST_REQ, requested],
    [DaemonSignal.IREDIR_PMC, fromPmc],
    [DaemonSignal.IREDIR_INTR, requested || fromPmc || io[P.IREDIR_ERR_INTR.index] & io[P.IREDIR_ERR_INTR_EN.index]],
    [DaemonSignal.MMIO_BUSY, busy],
    [DaemonSignal.MMIO_IDLE, !busy],
    [DaemonSignal.TOKEN_ALL_USED, daemon.freeTokens.length === 0],
    [DaemonSignal.TOKEN_NONE_USED, daemon.freeTokens.length === Token.NONE - Token.FIRST_DYNAMIC],
  ];
  for (const { first, state, cpu, io: own } of falcons) {
    const users = own[FalconIo.PM_TRIGGER.index] & own[FalconIo.PM_MODE.index];
    for (let user = 0; users >> user; user++) levels.push([first + FalconSignal.USER + user, (users >> user) & 1]);
    levels.push(
      [first + FalconSignal.SLEEPING, state.run === FalconRun.SLEEPING],
      [first + FalconSignal.IDLE, state.run !== FalconRun.RUNNING],
      [first + FalconSignal.TA, get(cpu[FalconCpu.FLAGS.index], FalconCpu.FLAGS.TA)],
    );
  }
  return levels.filter(([, level]) => level).map(([signal]) => signal);
}

/** The core clock from which PGRAPH is idle, as far as is known. */
export function pgraphIdleFrom({ activity, dispatch }: Gt215): number {
  return dispatch[Dispatch.JOB.index] === Job.NONE ? activity.readyAt : NEVER;
}

/** A tick that is no later than the next change of PTIMER_TIME_B12. */
export function nextTimeChange(card: Gt215): number {
  const { counts, ticks } = card.timeBase;
  const left = (B12_SPAN - (timestampWords(card)[0] % B12_SPAN)) / TIME_STEP - 1;
  return counts === 0 ? NEVER : card.clock.now + Math.max(Math.floor((left * ticks) / counts), 1);
}
