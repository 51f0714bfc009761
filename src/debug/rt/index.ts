import { get, hex, nameOfValue } from "../../../components/registers.ts";
import { BuildPhase, Bvh, Pipelines, SWEEPS_OF_PIPELINE } from "../../../components/rt/builder.ts";
import { Cp, Mc, McState, Pd, RtCore, Scalar, THREADS } from "../../../components/rt/processor.ts";
import { Tracer } from "../../../components/rt/tracer.ts";
import { textOf } from "../../../systems/isa/rt/disassemble.ts";
import { decode, WORD_BYTES } from "../../../systems/isa/rt/table.ts";
import { RING_CAPACITY } from "../../../systems/raytrace/build/ploc.ts";
import { cardOf, type RtCard } from "../../../systems/rt/card.ts";
import { programOf } from "../../../systems/rt/processor/rt-core.ts";
import type { CardDebug, Method, Queue } from "../card.ts";

function queues({ rt2ic, ic2rt, pipelines }: RtCard): Queue[] {
  return [
    { name: "RT2IC", depth: rt2ic.length, capacity: THREADS },
    { name: "IC2RT", depth: ic2rt.length, capacity: THREADS },
    ...Pipelines.map(({ name, WAITING }, index) => ({
      name,
      depth: pipelines[index][WAITING.index],
      capacity: SWEEPS_OF_PIPELINE[index] * RING_CAPACITY,
    })),
  ];
}

function coreLines(card: RtCard): string[] {
  return card.rtCores.flatMap(({ registers }, core) => {
    if (!registers[RtCore.BUSY.index]) return [];
    const pc = registers[RtCore.R.index + Scalar.PC];
    const instruction = decode(programOf(card)[pc / WORD_BYTES] ?? 0);
    const text = instruction ? textOf(instruction, pc, () => false) : "no instruction";
    return `RT${core} runs thread ${registers[RtCore.THREAD.index]} at ${hex(pc, 4)}: ${text}`;
  });
}

function waits(card: RtCard): string[] {
  const { mc, cp, pd, builder, tracer, launch } = card;
  const [state, phase] = [mc.registers[Mc.STATE.index], builder.registers[Bvh.PHASE.index]];
  const patch = `the patch from pixel ${cp[Cp.FIRST.index]}`;
  const outputTaken = !get(mc.registers[Mc.CONDITION.index], Mc.CONDITION.OUTPUT_FREE);
  const traced = `${tracer.registers[Tracer.RAY_COUNT.index]} of ${launch[Tracer.COUNT.index]}`;
  return [
    state === McState.RUN && `MC waits for ${pd[Pd.UNFINISHED.index]} threads of ${patch}`,
    state === McState.OUTPUT && outputTaken && `MC holds ${patch} until the host sets MC.CONDITION.OUTPUT_FREE`,
    ...coreLines(card),
    phase !== BuildPhase.IDLE && `BUILDER is in its ${nameOfValue(BuildPhase, phase)} phase`,
    tracer.registers[Tracer.BUSY.index] !== 0 && `TRACER has taken ${traced} rays`,
  ].filter((line) => line !== false);
}

/** What the card announces: a phase of a build, a patch of pixels, or a batch of rays. */
function methodAt(address: number): Method | undefined {
  const table = [Bvh, Cp, Tracer].find(({ base, byOffset }) => byOffset.has(address - base));
  const found = table?.byOffset.get(address - table.base);
  return table && found && { table, ...found };
}

export const rtDebug: CardDebug = {
  methodAt: (_world, address) => methodAt(address),
  isDraw: (_world, address) => methodAt(address)?.table !== Bvh,
  queues: (world) => queues(cardOf(world)),
  waits: (world) => waits(cardOf(world)),
};
