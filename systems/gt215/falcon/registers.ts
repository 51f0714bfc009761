// The behaviour of the registers that every falcon has.
import { CODE_PAGE, FalconCpu, FalconLine, FalconRun, FalconIo as Io } from "../../../components/gt215/falcon.ts";
import { type Field, get, put, type Register, replace } from "../../../components/registers.ts";
import type { RegisterHook } from "../../bus/mmio.ts";
import { TlbCommand } from "../../isa/falcon/execute.ts";
import { timestampWords } from "../ptimer.ts";
import { driveLine, type Falcon, type Hooks } from "./falcon.ts";
import { tlbCommand, transfer, writeCode } from "./memory.ts";
import { periodicTime, watchdogTime } from "./timers.ts";

const { ADDRESS, READ_STEPS, WRITE_STEPS } = Io.CODE_INDEX;

/** A register that sets or clears bits of another, and holds nothing itself. */
function changing(own: Register, target: Register, set: boolean): RegisterHook<Falcon> {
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
