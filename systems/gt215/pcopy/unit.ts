// The copy engine: a falcon that takes methods from PFIFO, and the hardware that it sets going.
import { FalconLine } from "../../../components/gt215/falcon.ts";
import { CONTEXT_PORT, COPY_CONTEXT_SELECTOR, Copier, CopyFalcon, Pcopy } from "../../../components/gt215/pcopy.ts";
import { FalconSignals } from "../../../components/gt215/pcounter.ts";
import { Pmc } from "../../../components/gt215/pmc.ts";
import { UnitId } from "../../../components/gt215/units.ts";
import { VmClient, VmEngine } from "../../../components/gt215/vm.ts";
import { get, put } from "../../../components/registers.ts";
import { notImplemented } from "../../faults.ts";
import type { Gt215 } from "../card.ts";
import { driveLine, type Falcon, pulseLine } from "../falcon/falcon.ts";
import { falconUnit } from "../falcon/unit.ts";
import { blockWith, perCard, type Unit } from "../units.ts";
import { continueCopy } from "./copy.ts";

const { COPY_CTRL: CTRL, FIFO_ENABLE, FIFO_OCCUPIED, FIFO_CMD, CHANNEL_CUR } = Pcopy;

const copierOf = perCard((card) => blockWith(card, Pcopy)(Copier));
const isCopying = ({ io }: Falcon): boolean => get(io[CTRL.index], CTRL.TRIGGER) === 1;

/** A method from another channel waits while the firmware is asked to unload the old one, and then to load the new. */
function update(falcon: Falcon): boolean {
  const { io, card } = falcon;
  const wanted = put(CHANNEL_CUR.CHANNEL, copierOf(card).channel) | put(CHANNEL_CUR.VALID);
  const [waiting, loaded] = [io[FIFO_OCCUPIED.index] > 0, io[CHANNEL_CUR.index] === wanted];
  if (waiting && !loaded && get(io[FIFO_ENABLE.index], FIFO_ENABLE.CHSW)) {
    io[Pcopy.CHANNEL_NEXT.index] = wanted;
    pulseLine(falcon, FalconLine.CHSW);
  }
  driveLine(falcon, FalconLine.FIFO, waiting && loaded && get(io[FIFO_ENABLE.index], FIFO_ENABLE.FIFO));
  card.agenda.pullerHeld &&= waiting || isCopying(falcon);
  return isCopying(falcon);
}

function startCopy({ card }: Falcon, value: number): void {
  Object.assign(copierOf(card), { line: 0, byte: 0 });
  if (get(value, CTRL.INTR))
    notImplemented(card.world, { block: Pcopy.name, name: "FEATURE", detail: "an interrupt at a copy's end" });
}

const unit = falconUnit({
  id: UnitId.PCOPY,
  table: Pcopy,
  memory: CopyFalcon,
  line: "pcopy",
  signals: FalconSignals.PCOPY,
  statusLines: 0x1,
  vm: { engine: VmEngine.PCOPY, client: VmClient.PCOPY },
  hooks: {
    COPY_CTRL: { write: startCopy },
    FIFO_ACK: {
      write({ io }, value) {
        if (value) io[FIFO_OCCUPIED.index] = 0;
      },
    },
  },
  enabled: (card) => get(card.pmc[Pmc.ENABLE.index], Pmc.ENABLE.PCOPY) === 1,
  reset: ({ card }) => void Object.assign(copierOf(card), Copier.create()),
  fixedPort: (port) => (port === CONTEXT_PORT ? COPY_CONTEXT_SELECTOR : undefined),
  update,
  work(falcon) {
    if (isCopying(falcon) && continueCopy(falcon, copierOf(falcon.card))) falcon.io[CTRL.index] &= ~put(CTRL.TRIGGER);
  },
});

/** The puller waits until the method is done with, which keeps the channel's effects in order. */
function method(card: Gt215, channel: number, subchannel: number, offset: number, data: number): void {
  unit.visit(card, ({ io }) => {
    copierOf(card).channel = channel;
    io[FIFO_CMD.index] = put(FIFO_CMD.METHOD, offset / 4) | put(FIFO_CMD.SUBCHANNEL, subchannel);
    io[Pcopy.FIFO_DATA.index] = data;
    io[FIFO_OCCUPIED.index] = 1;
    card.agenda.pullerHeld = true;
  });
}

export const pcopy: Unit = { ...unit, method };
