// Makes a unit of the card from a falcon and an engine's own hardware.
import { FalconCpu, FalconLine, FalconRun } from "../../../components/gt215/falcon.ts";
import { NEVER } from "../../../components/machine.ts";
import { entitiesWith, stateOf } from "../../../components/world.ts";
import { RegisterMap } from "../../bus/mmio.ts";
import type { Core } from "../../isa/falcon/execute.ts";
import type { Gt215 } from "../card.ts";
import { updateInterrupts } from "../interrupts.ts";
import { perCard, schedule, type Unit } from "../units.ts";
import { type Engine, type Falcon, pending, pulseLine, Route } from "./falcon.ts";
import { tlbCommand, transfer } from "./memory.ts";
import { canRun, runProcessor } from "./processor.ts";
import { FALCON_HOOKS } from "./registers.ts";
import { countTimers, nextTimer } from "./timers.ts";

const IO_SHIFT = 6;
const IO_MASK = 0xffc;

export interface FalconUnit extends Unit {
  reset(card: Gt215): void;
  /** Does something to the engine from outside. */
  visit<Result>(card: Gt215, action: (falcon: Falcon) => Result): Result;
  falconOf(card: Gt215): Falcon;
}

function settle(falcon: Falcon): void {
  const { card, engine } = falcon;
  const busy = engine.update(falcon);
  card.lines[engine.line].level = Number(pending(falcon, Route.HOST));
  schedule(card, engine.id, busy || canRun(falcon) ? 0 : NEVER, nextTimer(falcon));
  updateInterrupts(card);
}

export function falconUnit(engine: Engine): FalconUnit {
  const { table } = engine;
  const behaviour = { ...FALCON_HOOKS, ...engine.hooks };
  const hooks = new Map(table.registers.map((register) => [register, behaviour[register.name]]));
  const enabled = ({ card }: Falcon): boolean => engine.enabled(card);
  const registers = new RegisterMap<Falcon & Pick<Gt215, "world">>(table.name, [
    { table, state: ({ io }) => io, hooks, enabled },
  ]);

  const falconOf = perCard((card) => {
    const { world } = card;
    const [entity] = entitiesWith(world, table, card.entity);
    const cpu = stateOf(world, entitiesWith(world, FalconCpu, entity)[0], FalconCpu);
    return {
      world,
      card,
      engine,
      cpu,
      io: stateOf(world, entity, table),
      state: stateOf(world, entity, engine.memory),
    };
  });

  const coreOf = perCard((card): Core => {
    const falcon = falconOf(card);
    const offsetOf = (address: number): number => table.base + ((address >> IO_SHIFT) & IO_MASK);
    return {
      cpu: falcon.cpu,
      data: new DataView(falcon.state.data.buffer),
      readIo: (address) => registers.read(falcon, offsetOf(address), 4),
      writeIo(address, value) {
        registers.write(falcon, offsetOf(address), 4, value);
        engine.update(falcon);
      },
      transfer: (request) => transfer(falcon, request),
      tlb: (command, parameter) => tlbCommand(falcon, command, parameter),
      sleep() {
        falcon.state.run = FalconRun.SLEEPING;
      },
      exit() {
        falcon.state.run = FalconRun.STOPPED;
        pulseLine(falcon, FalconLine.EXIT);
      },
    };
  });

  function visit<Result>(card: Gt215, action: (falcon: ReturnType<typeof falconOf>) => Result): Result {
    const falcon = falconOf(card);
    countTimers(falcon);
    const result = action(falcon);
    settle(falcon);
    return result;
  }

  return {
    falconOf,
    visit,
    sample: (card) => visit(card, () => {}),
    registers: {
      peek: (card, offset) => registers.peek(falconOf(card), offset),
      read: (card, offset, size) => visit(card, (falcon) => registers.read(falcon, offset, size)),
      write: (card, offset, size, value) => visit(card, (falcon) => registers.write(falcon, offset, size, value)),
    },
    run: (card) =>
      visit(card, (falcon) => {
        engine.work(falcon);
        engine.update(falcon);
        runProcessor(falcon, coreOf(card));
      }),
    reset: (card) =>
      visit(card, (falcon) => {
        falcon.io.set(table.create());
        falcon.cpu.fill(0);
        falcon.state.pageFlags.fill(0);
        Object.assign(falcon.state, { run: FalconRun.STOPPED, wires: 0 });
        engine.reset(falcon);
      }),
  };
}
