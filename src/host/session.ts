// A program running on a machine's card.
import { getSystemErrorName } from "node:util";
import { ARENA_BYTES, SCRATCH_BYTES } from "../../components/arena.ts";
import { PciConfig } from "../../components/pci.ts";
import { get } from "../../components/registers.ts";
import { InputError } from "../errors.ts";
import type { RomWriter } from "../formats/rom.ts";
import type { Machine } from "../machine/machine.ts";
import { HostBus } from "./bus.ts";
import { EINVAL, type HostSupport, type KernelDriver, LATER, OK } from "./drm.ts";
import { type Connection, Link, Request } from "./link.ts";
import { MemoryFile } from "./memory-file.ts";
import { nativeParts } from "./native.ts";
import { checkMesaDriver, checkProgram, type ProgramOptions, STOP_SIGNAL, startProgram } from "./program.ts";
import { Recorder } from "./recorder.ts";

export const SUPPORT: ReadonlyMap<string, () => HostSupport> = new Map([
  ["gt215", () => require("./nouveau/driver.ts").nouveau],
  ["r580", () => require("./radeon/r580.ts").r580],
  ["rv770", () => require("./radeon/rv770.ts").rv770],
  ["g45", () => require("./i915/driver.ts").i915],
]);

/** Between looks at the rings and the clock. */
const TICKS_PER_ROUND = 256;
const CALLS_PER_ROUND = 1024;
/** A program that is drawing calls again within this time, which is less than sleeping and waking cost. */
const SPIN_MS = 0.03;

interface SessionOptions extends ProgramOptions {
  /** The machine's card. */
  readonly card: string;
  /** Receives the host's side of the bus. */
  readonly rom?: Pick<RomWriter, "add">;
  /** The monitor's only mode, as `--mode` takes it. */
  readonly mode?: string;
}

function supportFor(card: string): HostSupport {
  const support = SUPPORT.get(card.toLowerCase());
  if (support) return support();
  throw new InputError(`Mesa has no driver for the ${card} card; choose one of: ${[...SUPPORT.keys()].join(", ")}`);
}

export class Session {
  /** The program's keeper, which passes on signals, streams and the exit status. */
  readonly process: Bun.Subprocess;
  private readonly file: MemoryFile;
  private readonly link: Link;
  private readonly bus: HostBus;
  private readonly driver: KernelDriver;
  private readonly recorder: Recorder | undefined;
  /** While recording, a call is answered only when the card has finished what it started. */
  private held: { connection: Connection; status: number } | undefined;

  /** Starts the program. Nothing may have used the machine yet. */
  constructor(
    private readonly machine: Machine,
    private readonly options: SessionOptions,
  ) {
    const support = supportFor(options.card);
    const mode = options.mode === undefined ? undefined : require("./kms/mode.ts").parseMode(options.mode);
    checkProgram(options.command[0]);
    this.file = new MemoryFile(ARENA_BYTES);
    checkMesaDriver(support.mesaDriver);
    const native = nativeParts();
    this.file.mapOver(machine.world.arena.u8, SCRATCH_BYTES, ARENA_BYTES - SCRATCH_BYTES);
    this.link = new Link(this.file);
    this.recorder = options.rom && new Recorder(machine.world, options.rom);
    this.bus = new HostBus(machine, this.file, this.recorder);
    this.driver = support.load(this.bus, (event) => this.file.sendEvent(event), mode);
    if (mode && !this.driver.deliverEvents)
      throw new InputError(`--mode: programs see no display on the ${options.card}`);
    if (this.driver.deliverEvents) this.link.offerPrimaryNode(this.file.openEventPipe());
    const { ID } = PciConfig;
    const identity = this.bus.readConfig(ID);
    this.link.describe(get(identity, ID.VENDOR), get(identity, ID.DEVICE), this.driver.calls, !!this.recorder);
    this.process = startProgram(options, native, this.file.path);
  }

  /** Whether the program has ended. The card may still have its last commands to run. */
  get ended(): boolean {
    return this.link.ended || this.process.exitCode !== null || this.process.signalCode !== null;
  }

  /**
   * Serves the program and runs the card for about this long, or for `mostTicks`, and says whether there is
   * more to come. Let the event loop turn between slices. Without slices, the program waits.
   */
  runSlice(milliseconds: number, mostTicks = Number.MAX_SAFE_INTEGER): boolean {
    const { link, machine } = this;
    const deadline = performance.now() + milliseconds;
    const lastTick = machine.ticks + mostTicks;
    do {
      const { ended } = this;
      const untilEvent = this.driver.deliverEvents?.() ?? milliseconds;
      const served = this.serveCalls();
      if (this.runCard(Math.min(TICKS_PER_ROUND, lastTick - machine.ticks)) || served) continue;
      link.setBusy(false);
      if (ended) return false;
      this.waitForCalls(Math.min(deadline, performance.now() + untilEvent));
    } while (performance.now() < deadline && machine.ticks < lastTick);
    return true;
  }

  /** Kills the program and all that it started. */
  kill(): void {
    this.process.kill(STOP_SIGNAL);
  }

  /** Waits for the program's end, and gives its exit status as a shell would. */
  async close(): Promise<number> {
    const status = await this.process.exited;
    this.file.close();
    const { startError } = this.link;
    if (startError) {
      const cause = getSystemErrorName(-startError);
      const mend = cause === "ENOENT" ? "install the interpreter or loader that it names" : "check the file";
      throw new InputError(`${this.options.command[0]}: cannot start it (${cause}); ${mend}`);
    }
    return status;
  }

  /** Says whether the card had anything to do. */
  private runCard(ticks: number): boolean {
    const { machine } = this;
    if (!machine.idle) {
      if (machine.runUntilIdle(ticks)) this.recorder?.cardRested();
      return true;
    }
    // An error stops the card, so serving interrupts only now loses nothing, and a ROM can say when it was.
    if (!this.bus.takeInterrupt()) return false;
    this.driver.serviceInterrupt();
    return true;
  }

  /** Says whether any call got further. */
  private serveCalls(): boolean {
    const { link, bus, driver } = this;
    if (this.recorder && !bus.idle) return false;
    if (this.held) {
      this.recorder?.callFinished();
      this.held.connection.finish(this.held.status);
      this.held = undefined;
      return true;
    }
    link.accept();
    let served = false;
    for (const connection of link.connections) {
      if (connection.gone && connection.empty && bus.idle) {
        driver.release(connection.client);
        link.drop(connection);
        return true;
      }
      served = this.serve(connection) || served;
      driver.kick();
      if (this.held) break;
    }
    return served;
  }

  private serve(connection: Connection): boolean {
    for (let count = 0; count < CALLS_PER_ROUND; count++) {
      const request = connection.peek();
      if (request === Request.NONE) return count > 0;
      this.link.setBusy(true);
      const status = this.answer(connection, request);
      connection.stalled = status === LATER;
      if (connection.stalled) return count > 0;
      if (this.recorder) {
        this.held = { connection, status };
        break;
      }
      connection.finish(status);
    }
    return true;
  }

  private answer(connection: Connection, request: number): number {
    if (request === Request.MAPPED) this.recorder?.mapped(connection.u64(0), connection.u64(8));
    if (request === Request.MAPPED || request === Request.SKIP) return OK;
    return connection.handlerIn(this.driver.calls)?.run(connection) ?? EINVAL;
  }

  private waitForCalls(deadline: number): void {
    const { link } = this;
    const spinEnd = performance.now() + SPIN_MS;
    while (performance.now() < spinEnd) if (link.hasCalls) return;
    link.sleep(Math.max(deadline - performance.now(), 0));
  }
}
