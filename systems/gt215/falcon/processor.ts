// Fetches and runs a tick's worth of a falcon's instructions.
import {
  CODE_PAGE,
  FALCON_CYCLES_PER_TICK,
  FalconRun,
  FalconIo as Io,
  PageFlag,
  TrapReason,
} from "../../../components/gt215/falcon.ts";
import { UNIT_COMMAND } from "../../../components/gt215/units.ts";
import { get, hex } from "../../../components/registers.ts";
import { guestFault } from "../../faults.ts";
import { decode, lengthOf } from "../../isa/falcon/decode.ts";
import { type Core, enterInterrupt, enterTrap, execute } from "../../isa/falcon/execute.ts";
import { Flag, Special } from "../../isa/falcon/table.ts";
import { type Falcon, pending, Route } from "./falcon.ts";
import { lookUpCode } from "./memory.ts";

const { PHYSICAL, FLAGS, MULTI_HIT, NO_HIT } = Io.TLB_CMD_RES;
const VECTORS = [Route.VECTOR_0, Route.VECTOR_1];

type Trap = keyof typeof TrapReason;

/** The bits of the instruction at `$pc`, or why there are none. */
function fetch(falcon: Falcon): number | Trap | "page is busy" {
  const pc = falcon.cpu[Special.pc];
  let [bits, page] = [0, 0];
  for (let byte = 0; byte === 0 || byte < lengthOf(bits & 0xff); byte++) {
    const within = (pc + byte) % CODE_PAGE;
    if (byte === 0 || within === 0) page = lookUpCode(falcon, pc + byte);
    if (get(page, NO_HIT)) return "VM_NO_HIT";
    if (get(page, MULTI_HIT)) return "VM_MULTI_HIT";
    if (!(get(page, FLAGS) & PageFlag.USABLE)) return "page is busy";
    bits |= falcon.state.code[get(page, PHYSICAL) * CODE_PAGE + within] << (8 * byte);
  }
  return bits >>> 0;
}

function vectorToTake(falcon: Falcon): number {
  return VECTORS.findIndex(
    (route, vector) => (falcon.cpu[Special.flags] >> (Flag.ie0 + vector)) & 1 && pending(falcon, route),
  );
}

export function canRun(falcon: Falcon): boolean {
  const { run } = falcon.state;
  if (run === FalconRun.STOPPED) return false;
  return vectorToTake(falcon) >= 0 || (run === FalconRun.RUNNING && fetch(falcon) !== "page is busy");
}

/** Firmware may page its code in from a trap, so a missing page is a mistake only if it stops the processor. */
function trap({ card, engine, cpu }: Falcon, core: Core, reason: Trap): void {
  const address = cpu[Special.pc];
  const handled = enterTrap(core, TrapReason[reason]);
  if (handled && reason === "VM_NO_HIT") return;
  const detail = `${handled ? "a trap" : "a second trap stops the processor"} at ${hex(address)}`;
  guestFault(card.world, { block: engine.table.name, name: reason, detail, address });
}

export function runProcessor(falcon: Falcon, core: Core): void {
  const { state, card, engine } = falcon;
  for (let cycles = 0; cycles < FALCON_CYCLES_PER_TICK && state.run !== FalconRun.STOPPED; ) {
    const vector = vectorToTake(falcon);
    if (vector >= 0) {
      state.run = FalconRun.RUNNING;
      enterInterrupt(core, vector);
    }
    const bits = state.run === FalconRun.RUNNING ? fetch(falcon) : undefined;
    if (bits === undefined || bits === "page is busy") return;
    const instruction = typeof bits === "number" ? decode(bits) : undefined;
    if (instruction) card.world.observer?.command(UNIT_COMMAND + engine.id, bits as number);
    else trap(falcon, core, typeof bits === "number" ? "INVALID_OPCODE" : bits);
    cycles += instruction ? execute(core, instruction) : 1;
  }
}
