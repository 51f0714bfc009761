// The card's management processor: a falcon, with mailboxes, mutexes, a CRC unit and a port into BAR0.
import { DaemonSignal, FalconSignals } from "../../../components/gt215/pcounter.ts";
import {
  Daemon,
  DaemonFalcon,
  DaemonLine,
  MmioRequest,
  Pdaemon as P,
  PdaemonControl,
  Token,
} from "../../../components/gt215/pdaemon.ts";
import { Pmc } from "../../../components/gt215/pmc.ts";
import { UnitId } from "../../../components/gt215/units.ts";
import { VmClient, VmEngine } from "../../../components/gt215/vm.ts";
import { NEVER } from "../../../components/machine.ts";
import { type Field, get, put, type Register } from "../../../components/registers.ts";
import { RegisterMap } from "../../bus/mmio.ts";
import { bar0, bar0Answers, writeBytes } from "../bars.ts";
import type { Gt215 } from "../card.ts";
import { driveLine, type Falcon, type Hooks } from "../falcon/falcon.ts";
import { isRunning } from "../falcon/registers.ts";
import { tickAfter, uncountedCycles } from "../falcon/timers.ts";
import { falconUnit } from "../falcon/unit.ts";
import { interruptsDaemon } from "../ptherm.ts";
import { blockWith, perCard, pulse, type Unit } from "../units.ts";
import { COUNTING_HOOKS, count, nextInterrupt, sampleSignals } from "./counting.ts";
import { SIGNAL_HOOKS } from "./signals.ts";
import { THERM_WINDOW } from "./therm.ts";

const CRC_POLYNOMIAL = 0xedb88320;
const { SUBINTR, IREDIR_TRIGGER: TRIGGER, IREDIR_ERR_DETAIL: DETAIL, MMIO_CTRL, MMIO_ERR } = P;

const daemonOf = perCard((card) => blockWith(card, P)(Daemon));
const powerOf = perCard((card) => blockWith(card, PdaemonControl)(PdaemonControl));

function redirectionError({ io }: Falcon, error: Field): void {
  io[DETAIL.index] |= put(error);
  io[P.IREDIR_ERR_INTR.index] = 1;
}

function giveInterruptBack({ io, card }: Falcon): void {
  io[P.IREDIR_STATUS.index] = 0;
  io[SUBINTR.index] &= ~put(SUBINTR.IREDIR_HOST_REQ);
  daemonOf(card).requestCycles = -1;
}

function redirect(falcon: Falcon, value: number): void {
  const { io, card } = falcon;
  const redirected = io[P.IREDIR_STATUS.index];
  if (get(value, TRIGGER.HOST_REQ) && !redirected) redirectionError(falcon, DETAIL.HOST_REQ_REDUNDANT);
  else if (get(value, TRIGGER.HOST_REQ)) {
    io[SUBINTR.index] |= put(SUBINTR.IREDIR_HOST_REQ);
    if (io[P.IREDIR_TIMEOUT_ENABLE.index]) daemonOf(card).requestCycles = io[P.IREDIR_TIMEOUT.index];
  }
  for (const [bit, status, error] of [
    [TRIGGER.DAEMON, 1, DETAIL.DAEMON_REDUNDANT],
    [TRIGGER.HOST, 0, DETAIL.HOST_REDUNDANT],
  ] as const) {
    if (get(value, bit) && redirected === status) redirectionError(falcon, error);
    else if (get(value, bit)) io[P.IREDIR_STATUS.index] = status;
  }
  io[TRIGGER.index] = 0;
  if (get(value, TRIGGER.DAEMON)) pulse(card, DaemonSignal.IREDIR_TRIGGER_DAEMON);
  if (get(value, TRIGGER.HOST)) pulse(card, DaemonSignal.IREDIR_TRIGGER_HOST);
}

function mmioError({ io }: Falcon, error: Field): void {
  const write = get(io[MMIO_CTRL.index], MMIO_CTRL.REQUEST) === MmioRequest.WRITE;
  io[MMIO_ERR.index] = put(error) | put(MMIO_ERR.WRITE, Number(write)) | put(MMIO_ERR.ADDRESS, io[P.MMIO_ADDR.index]);
  io[P.MMIO_INTR.index] = 1;
}

function requestMmio(falcon: Falcon, value: number, _: number, previous: number): void {
  if (!get(value, MMIO_CTRL.TRIGGER)) return;
  const busy = get(previous, MMIO_CTRL.BUSY);
  if (busy) mmioError(falcon, MMIO_ERR.CMD_WHILE_BUSY);
  falcon.io[MMIO_CTRL.index] = busy
    ? previous
    : (value & ~put(MMIO_CTRL.TRIGGER) & ~put(MMIO_CTRL.TIMEOUT)) | put(MMIO_CTRL.BUSY);
}

/** An access takes until the next tick, and so does its timeout. */
function accessMmio(falcon: Falcon): void {
  const { io, card } = falcon;
  const [control, address, value] = [io[MMIO_CTRL.index], io[P.MMIO_ADDR.index], io[P.MMIO_VALUE.index]];
  if (!get(control, MMIO_CTRL.BUSY)) return;
  const answers = bar0Answers(card, address);
  io[MMIO_CTRL.index] = (control & ~put(MMIO_CTRL.BUSY)) | put(MMIO_CTRL.TIMEOUT, Number(!answers));
  if (!answers) mmioError(falcon, MMIO_ERR.TIMEOUT);
  const bytes = get(control, MMIO_CTRL.BYTES);
  if (get(control, MMIO_CTRL.REQUEST) !== MmioRequest.WRITE) io[P.MMIO_VALUE.index] = bar0.read(card, address, 4);
  // nouveau's firmware reads with no byte mask, and writes with a full one.
  else writeBytes(card, address, value, bytes);
}

/** Clearing an interrupt also clears the register that explains it. */
const clearing = (detail: Register): Hooks[string] => ({
  write({ io }, value) {
    if (!value) io[detail.index] = 0;
  },
});

const hooks: Hooks = {
  ...COUNTING_HOOKS,
  ...SIGNAL_HOOKS,
  STATUS: { read: (falcon) => isRunning(falcon) | put(P.STATUS.USER, falcon.io[P.USER_BUSY.index]) },
  TOKEN_ALLOC: {
    read: ({ card }) => daemonOf(card).freeTokens[0] ?? Token.NONE,
    afterRead({ card }) {
      daemonOf(card).freeTokens.shift();
      pulse(card, DaemonSignal.TOKEN_ALLOC);
    },
  },
  TOKEN_FREE: {
    write({ card }, value) {
      const [{ freeTokens }, token] = [daemonOf(card), value & 0xff];
      if (token >= Token.FIRST_DYNAMIC && token !== Token.NONE && !freeTokens.includes(token)) freeTokens.push(token);
      pulse(card, DaemonSignal.TOKEN_FREE);
    },
  },
  MUTEX_TOKEN: {
    write({ io }, token, mutex, holder) {
      if (token === Token.NONE || (token && holder)) io[P.MUTEX_TOKEN.index + mutex] = holder;
    },
  },
  CRC_DATA: {
    write({ io }, value) {
      let crc = io[P.CRC_STATE.index] ^ value;
      for (let bit = 0; bit < 32; bit++) crc = (crc >>> 1) ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
      io[P.CRC_STATE.index] = crc;
    },
  },
  FIFO_PUT: {
    write({ io, card }, _, fifo) {
      io[P.FIFO_INTR.index] |= 1 << fifo;
      pulse(card, DaemonSignal.FIFO_PUT_WRITE + fifo);
    },
  },
  THERM: THERM_WINDOW,
  H2D: { write: ({ io }) => io.set([1], P.H2D_INTR.index) },
  SUBINTR: {
    write(falcon, value, _, previous) {
      if (get(previous & ~value, SUBINTR.IREDIR_HOST_REQ)) giveInterruptBack(falcon);
    },
  },
  IREDIR_TRIGGER: { write: redirect },
  IREDIR_ERR_INTR: clearing(DETAIL),
  MMIO_CTRL: { write: requestMmio },
  MMIO_INTR: clearing(MMIO_ERR),
};

const SOURCES = [
  [SUBINTR.H2D, P.H2D_INTR, P.H2D_INTR_EN],
  [SUBINTR.FIFO, P.FIFO_INTR, P.FIFO_INTR_EN],
  [SUBINTR.MMIO, P.MMIO_INTR, P.MMIO_INTR_EN],
  [SUBINTR.IREDIR_ERR, P.IREDIR_ERR_INTR, P.IREDIR_ERR_INTR_EN],
] as const;

function update(falcon: Falcon): boolean {
  const { io, card } = falcon;
  for (const [bit, cause, enable] of SOURCES) if (io[cause.index] & io[enable.index]) io[SUBINTR.index] |= put(bit);
  driveLine(falcon, DaemonLine.SUBINTR, io[SUBINTR.index]);
  driveLine(falcon, DaemonLine.THERM, interruptsDaemon(card));
  driveLine(falcon, DaemonLine.TIMER, io[P.TIMER_INTR.index] & io[P.TIMER_INTR_EN.index]);
  card.agenda.redirected = io[P.IREDIR_STATUS.index] === 1;
  driveLine(
    falcon,
    DaemonLine.IREDIR_PMC,
    card.agenda.redirected && !get(card.pmc[Pmc.INTR_LINE.index], Pmc.INTR_LINE.INACTIVE),
  );
  sampleSignals(falcon);
  return get(io[MMIO_CTRL.index], MMIO_CTRL.BUSY) === 1;
}

export const pdaemon = falconUnit({
  id: UnitId.PDAEMON,
  table: P,
  memory: DaemonFalcon,
  line: "pdaemon",
  signals: FalconSignals.PDAEMON,
  statusLines: 0x1f,
  vm: { engine: VmEngine.PDAEMON, client: VmClient.PDAEMON },
  hooks,
  enabled: (card) => powerOf(card)[PdaemonControl.POWER.index] === 1,
  reset: ({ card }) => void Object.assign(daemonOf(card), Daemon.create()),
  count(falcon) {
    const daemon = daemonOf(falcon.card);
    count(falcon);
    if (daemon.requestCycles < 0) return;
    daemon.requestCycles -= uncountedCycles(falcon);
    if (daemon.requestCycles > 0) return;
    giveInterruptBack(falcon);
    redirectionError(falcon, DETAIL.HOST_REQ_TIMEOUT);
  },
  nextTimer(falcon) {
    const { requestCycles } = daemonOf(falcon.card);
    return Math.min(nextInterrupt(falcon), requestCycles < 0 ? NEVER : tickAfter(falcon, requestCycles));
  },
  update,
  work: accessMmio,
});

const power = {
  write(card: Gt215, value: number, _: number, previous: number): void {
    if (value !== previous) pdaemon.reset(card);
  },
};

export const pdaemonControl: Unit = {
  registers: new RegisterMap("BAR0", [
    { table: PdaemonControl, state: powerOf, hooks: new Map([[PdaemonControl.POWER, power]]) },
  ]),
};
