// Gets the card going again after an error. The card has logged it by name already.
import { Pfifo, PusherError } from "../../../components/gt215/pfifo.ts";
import { Pgraph } from "../../../components/gt215/pgraph.ts";
import { Pmc } from "../../../components/gt215/pmc.ts";
import { Ptimer } from "../../../components/gt215/ptimer.ts";
import { Pfb } from "../../../components/gt215/vm.ts";
import { get, put } from "../../../components/registers.ts";
import { ALL_BITS, type Device } from "./device.ts";

const CACHE1_POINTER_STEP = 4;

function skipMethod(device: Device): void {
  device.write(Pfifo, Pfifo.GET, device.read(Pfifo, Pfifo.GET) + CACHE1_POINTER_STEP);
  device.write(Pfifo, Pfifo.PULL0, put(Pfifo.PULL0.ACCESS));
}

/** Drops the rest of the push buffer that the pusher failed in, or all that is queued if it failed on the ring. */
function skipCommands(device: Device): void {
  const stopped = device.read(Pfifo, Pfifo.DMA_STATE);
  const end = device.read(Pfifo, Pfifo.DMA_PUT);
  if (device.read(Pfifo, Pfifo.DMA_GET) === end && get(stopped, Pfifo.DMA_STATE.ERROR) === PusherError.MEM_FAULT) {
    device.write(Pfifo, Pfifo.IB_GET, device.read(Pfifo, Pfifo.IB_PUT));
  }
  device.write(Pfifo, Pfifo.DMA_GET, end);
  device.write(Pfifo, Pfifo.DMA_GET_HIGH, device.read(Pfifo, Pfifo.DMA_PUT_HIGH));
  device.write(Pfifo, Pfifo.METHOD_COUNT, 0);
  device.write(Pfifo, Pfifo.DMA_STATE, 0);
  device.write(Pfifo, Pfifo.DMA_PUSH, put(Pfifo.DMA_PUSH.ACCESS));
}

function servicePfifo(device: Device): void {
  const { INTR } = Pfifo;
  const causes = device.read(Pfifo, INTR);
  if (get(causes, INTR.CACHE_ERROR) || get(causes, INTR.SEMAPHORE)) skipMethod(device);
  if (get(causes, INTR.DMA_PUSHER)) skipCommands(device);
  device.write(Pfifo, INTR, causes);
}

function servicePgraph(device: Device): void {
  device.write(Pgraph, Pgraph.TRAP, ALL_BITS);
  device.write(Pgraph, Pgraph.INTR, device.read(Pgraph, Pgraph.INTR));
  device.write(Pgraph, Pgraph.FIFO_CONTROL, Pgraph.FIFO_CONTROL.reset);
}

export function serviceInterrupt(device: Device): void {
  const engines = device.read(Pmc, Pmc.INTR);
  if (get(engines, Pmc.INTR.PFIFO)) servicePfifo(device);
  if (get(engines, Pmc.INTR.PGRAPH)) servicePgraph(device);
  if (get(engines, Pmc.INTR.PTIMER)) device.write(Ptimer, Ptimer.INTR, ALL_BITS);
  device.write(Pfb, Pfb.FAULT, put(Pfb.FAULT.PENDING));
}
