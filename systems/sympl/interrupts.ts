// The threads' interrupts, and the lines that DONE drives: to the host, and to the coarse-grained scheduler.
import { get, replace } from "../../components/registers.ts";
import { CgsWindow, Monitor, ShaderWindows } from "../../components/sympl/axi.ts";
import { Interrupt, Status, THREADS, Thread } from "../../components/sympl/core.ts";
import { driveInterrupt } from "../bus/interrupt.ts";
import { CGS, type Core, type SymplCard } from "./card.ts";
import { disturb } from "./sleep.ts";

const [{ CSR, IRQ }] = ShaderWindows;
const { DONE_IE } = Monitor;
const STATUS = Thread.STATUS.index;
const [NMI, REQUEST] = [1 << Interrupt.NMI, 1 << Interrupt.IRQ];

const doneOf = ({ threads }: Core): number =>
  threads.reduce((bits, thread, number) => (thread[STATUS] & Status.DONE ? bits | (1 << number) : bits), 0);

function driveRequests(core: Core, lines: number): void {
  for (const [number, thread] of core.threads.entries())
    thread[STATUS] = replace(thread[STATUS], Thread.STATUS.IRQPEND, lines >> number);
}

/** Follows a change of a DONE bit or of an enable. Every line is a level. */
export function updateLines({ world, entity, cores, monitor }: SymplCard): void {
  let [allDone, level] = [0, 0];
  for (const shader of cores.slice(0, CGS)) {
    const { window } = shader;
    const csr = replace(window[CSR.index], CSR.DONE, doneOf(shader));
    window[CSR.index] = csr;
    allDone |= get(csr, CSR.DONE) << (THREADS * shader.number);
    if (get(csr, CSR.INTERRUPTS) && get(csr, CSR.ENABLE) & get(csr, CSR.DONE)) level = 1;
    driveRequests(shader, window[IRQ.index]);
  }
  const cgs = cores[CGS];
  if (get(monitor[DONE_IE.index], DONE_IE.DONE) !== allDone) disturb(cgs);
  monitor[DONE_IE.index] = replace(monitor[DONE_IE.index], DONE_IE.DONE, allDone);
  driveRequests(cgs, Number((allDone & get(monitor[DONE_IE.index], DONE_IE.ENABLE)) !== 0));
  cgs.window[cgs.csr] = replace(cgs.window[cgs.csr], CgsWindow.CSR.DONE, doneOf(cgs));
  driveInterrupt(world, entity, level | (doneOf(cgs) & get(cgs.window[cgs.csr], CgsWindow.CSR.INTERRUPTS)));
}

/** The interrupt that a thread must take now, or 0. NMI breaks into any other, and a float exception into IRQ. */
export function dueInterrupt(thread: Uint32Array): number {
  const [status, inService] = [thread[STATUS], thread[Thread.IN_SERVICE.index]];
  if (thread[Thread.ENTERING.index] || inService & NMI) return 0;
  if (!(status & Status.DONE) && thread[Thread.TIMER.index] === 0) return Interrupt.NMI;
  if (inService & ~REQUEST) return 0;
  const pending = thread[Thread.PENDING.index];
  if (pending) return Math.log2(pending & -pending);
  return !inService && status & Status.IRQEN && status & Status.IRQPEND ? Interrupt.IRQ : 0;
}

export function enterInterrupt(thread: Uint32Array, source: number, pc: number, repeats: number): void {
  thread[Thread.PENDING.index] &= ~(1 << source);
  thread[Thread.IN_SERVICE.index] |= 1 << source;
  thread[Thread.ENTERING.index] = source;
  thread[Thread.PC_COPY.index] = pc;
  thread[Thread.SAVED_RPT.index + source] = repeats;
}

/** There is no return instruction: a MOV to PC from an interrupt's own address ends it. Says whether this one does. */
export function leaveInterrupt(thread: Uint32Array, address: number): boolean {
  if (address > Interrupt.IRQ || !(thread[Thread.IN_SERVICE.index] & (1 << address))) return false;
  thread[Thread.IN_SERVICE.index] &= ~(1 << address);
  thread[Thread.ENTERING.index] = 0;
  return true;
}
