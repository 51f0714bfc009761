// The behaviour of the registers that every falcon has.
import { CODE_PAGE, FalconCpu, FalconLine, FalconRun, FalconIo as Io } from "../../../components/gt215/falcon.ts";
import { FalconSignal } from "../../../components/gt215/pcounter.ts";
import { type Field, get, put, type Register, replace } from "../../../components/registers.ts";
import type { RegisterHook } from "../../bus/mmio.ts";
import { TlbCommand } from "../../isa/falcon/execute.ts";
import { timestampWords } from "../ptimer.ts";
import { pulse } from "../units.ts";
import { driveLine, type Falcon, type Hooks } from "./falcon.ts";
import { tlbCommand, transfer, writeCode } from "./memory.ts";
import { periodicTime, watchdogTime } from "./timers.ts";

const { ADDRESS, READ_STEPS, WRITE_STEPS } = Io.CODE_INDEX;

/** A register that sets or clears bits of another, and holds nothing itself. */
export function changing(own: Register, target: Register, set: boolean): RegisterHook<Falcon> {
  return {
    write({ io }, value) {
      const bits = target === Io.INTR ? value & ~io[Io.INTR_MODE.index] : value;
      io[target.index] = set ? io[target.index] | bits : io[target.index] & ~bits;
      io[own.index] = 0;
    },
  };
}

/** A register through which the word that `index` points at is reached. */
function window(index: Register, space: "code" | "data"): RegisterHook<Falcon> {
  const addressOf = ({ io }: Falcon, port: number): number => get(io[index.index + port], ADDRESS);
  const step = (falcon: Falcon, port: number, flag: Field): void => {
    const word = falcon.io[index.index + port];
    falcon.io[index.index + port] = replace(word, ADDRESS, addressOf(falcon, port) + 4 * get(word, flag));
  };
  return {
    read: (falcon, port) => new Uint32Array(falcon.state[space].buffer)[addressOf(falcon, port) / 4] ?? 0,
    afterRead: (falcon, port) => step(falcon, port, READ_STEPS),
    write(falcon, value, port) {
      if (space === "code") writeCode(falcon, addressOf(falcon, port), value);
      else new Uint32Array(falcon.state.data.buffer)[addressOf(falcon, port) / 4] = value;
      step(falcon, port, WRITE_STEPS);
    },
  };
}

const control: RegisterHook<Falcon> = {
  read: ({ state: { run } }) =>
    put(Io.UC_CTRL.STOPPED, Number(run === FalconRun.STOPPED)) |
    put(Io.UC_CTRL.SLEEPING, Number(run === FalconRun.SLEEPING)),
  write({ io, cpu, state }, value) {
    if (!get(value, Io.UC_CTRL.START) || state.run !== FalconRun.STOPPED) return;
    state.run = FalconRun.RUNNING;
    cpu[FalconCpu.PC.index] = io[Io.UC_ENTRY.index];
  },
};

function requestTransfer(falcon: Falcon, value: number): void {
  const { MODE, SIZE, PORT } = Io.XFER_CTRL;
  const [base, offset, local] = [Io.XFER_EXT_BASE, Io.XFER_EXT_OFFSET, Io.XFER_LOCAL_ADDRESS].map(
    ({ index }) => falcon.io[index],
  );
  transfer(falcon, { mode: get(value, MODE), port: get(value, PORT), sizeLog2: get(value, SIZE), base, offset, local });
}

function runTlbCommand(falcon: Falcon, value: number): void {
  const command = get(value, Io.TLB_CMD.COMMAND);
  const result = tlbCommand(falcon, command, value);
  if (command > TlbCommand.ITLB) falcon.io[Io.TLB_CMD_RES.index] = result;
}

function rearmWatchdog(falcon: Falcon): void {
  const { io } = falcon;
  if (io[Io.WATCHDOG_TIME.index] || !io[Io.WATCHDOG_ENABLE.index]) driveLine(falcon, FalconLine.WATCHDOG, false);
}

function finishSwitch({ io }: Falcon, value: number): void {
  if (get(value, Io.CHANNEL_CMD.UNLOADED)) io[Io.CHANNEL_CUR.index] &= ~put(Io.CHANNEL_CUR.VALID);
  if (!get(value, Io.CHANNEL_CMD.LOADED)) return;
  io[Io.CHANNEL_CUR.index] = io[Io.CHANNEL_NEXT.index];
  io[Io.CHANNEL_NEXT.index] &= ~put(Io.CHANNEL_NEXT.VALID);
}

/** The manual ends this range at 0x800, where the copy engine's own registers begin. */
const ENGINE_REGISTERS = { start: 0x400, end: 0xf00 } as const;

function resetSubengines(falcon: Falcon, value: number): void {
  const { io, engine } = falcon;
  io[Io.SUBENGINE_RESET.index] = 0;
  if (!value) return;
  for (const { at, index, count, reset } of engine.table.registers) {
    if (at >= ENGINE_REGISTERS.start && at < ENGINE_REGISTERS.end) io.fill(reset, index, index + count);
  }
  engine.reset(falcon);
}

function signal({ io, card, engine }: Falcon, value: number): void {
  const { USER, PM_TRIGGER, WRCACHE_FLUSH } = Io.PM_TRIGGER;
  const levelled = io[Io.PM_MODE.index];
  io[Io.PM_TRIGGER.index] = value & levelled;
  const pulses =
    (get(value & ~levelled, USER) << FalconSignal.USER) |
    (get(value, PM_TRIGGER) << FalconSignal.PM_TRIGGER) |
    (get(value, WRCACHE_FLUSH) << FalconSignal.WRCACHE_FLUSH);
  for (let place = 0; pulses >> place; place++) if ((pulses >> place) & 1) pulse(card, engine.signals + place);
}

/** Transfers end at once, so they are always idle. */
function processorStatus({ io, cpu }: Falcon): number {
  const S = Io.UC_STATUS;
  const flags = (["IE0", "IE1", "TA"] as const).map((name) =>
    put(S[name], get(cpu[FalconCpu.FLAGS.index], FalconCpu.FLAGS[name])),
  );
  const switching = get(io[Io.CHANNEL_NEXT.index], Io.CHANNEL_NEXT.VALID);
  const queues = put(S.FIFO_IDLE, Number(io[Io.FIFO_OCCUPIED.index] === 0)) | put(S.CHSW_IDLE, 1 - switching);
  return flags.reduce((all, flag) => all | flag, queues | put(S.XFER_IDLE) | put(S.XDST_IDLE) | put(S.XDLD_IDLE));
}

export const isRunning = ({ state }: Falcon): number => Number(state.run === FalconRun.RUNNING);

export const FALCON_HOOKS: Hooks = {
  INTR_SET: changing(Io.INTR_SET, Io.INTR, true),
  INTR_CLEAR: changing(Io.INTR_CLEAR, Io.INTR, false),
  INTR_EN_SET: changing(Io.INTR_EN_SET, Io.INTR_EN, true),
  INTR_EN_CLEAR: changing(Io.INTR_EN_CLEAR, Io.INTR_EN, false),
  PERIODIC_TIME: { read: periodicTime },
  TIME_LOW: { read: ({ card }) => timestampWords(card)[0] },
  TIME_HIGH: { read: ({ card }) => timestampWords(card)[1] },
  WATCHDOG_TIME: { read: watchdogTime, write: rearmWatchdog },
  WATCHDOG_ENABLE: { write: rearmWatchdog },
  STATUS: { read: isRunning },
  STATUS_MASK: { read: ({ engine }) => 0xffff & ~engine.statusLines },
  SUBENGINE_RESET: { write: resetSubengines },
  PM_TRIGGER: { write: signal },
  UC_STATUS: { read: processorStatus },
  CHANNEL_CMD: { write: finishSwitch },
  UC_CTRL: control,
  UC_CAPS: {
    read: ({ state }) =>
      put(Io.UC_CAPS.CODE_PAGES, state.code.length / CODE_PAGE) |
      put(Io.UC_CAPS.DATA_PAGES, state.data.length / CODE_PAGE),
  },
  XFER_CTRL: { write: requestTransfer },
  TLB_CMD: { write: runTlbCommand },
  CODE: window(Io.CODE_INDEX, "code"),
  DATA: window(Io.DATA_INDEX, "data"),
  UC_SP: { read: ({ cpu }) => cpu[FalconCpu.SP.index] },
  UC_PC: { read: ({ cpu }) => cpu[FalconCpu.PC.index] },
};
