// Structured control flow, which TGSI and AMD IL share, as jumps.
import { Trap } from "../../job/lane.ts";
import { type Label, type Program, Slot, type Test } from "../../job/program.ts";
import type { Threads } from "../../job/threads.ts";
import type { VecLike } from "../../shader/builder.ts";
import { type Place, refuse } from "../source.ts";

const DEEPEST_CALL = 32;
const MOST_EMITTED = 1024;

interface Construct {
  readonly kind: "if" | "else" | "loop" | "switch";
  readonly place: Place;
  readonly exit: Label;
  /** Where `else` starts, where `continue` goes, or where the next case is tested. */
  next: Label;
  /** A loop's first step, or a switch's default. */
  start?: Label;
  /** The register with a switch's value. */
  readonly slot: number;
}

export class Flow {
  private readonly open: Construct[] = [];
  private readonly routines = new Map<number, { label: Label; place: Place }>();
  /** The depth of calls, and after it their return addresses. */
  private stack: number | undefined;
  private emitted: number | undefined;
  place: Place;

  /** `deepCalls` says what a call does when the stack is full. */
  constructor(
    private readonly program: Program,
    private readonly deepCalls: "skip" | "fault",
  ) {
    this.place = { file: program.request.sources[0].name, line: 1, column: 1 };
  }

  get depth(): number {
    return this.open.length;
  }

  private push(kind: Construct["kind"], slot = 0): Construct {
    const construct = { kind, place: this.place, exit: this.program.label(), next: this.program.label(), slot };
    this.open.push(construct);
    return construct;
  }

  private top(...kinds: Construct["kind"][]): Construct {
    const construct = this.open.at(-1);
    if (construct && kinds.includes(construct.kind)) return construct;
    const inside = construct ? `; the ${construct.kind} of line ${construct.place.line} is still open` : "";
    return refuse(`this belongs to no ${kinds[0]}${inside}`);
  }

  private innermost(...kinds: Construct["kind"][]): Construct {
    return this.open.findLast(({ kind }) => kinds.includes(kind)) ?? refuse(`this is in no ${kinds.join(" or ")}`);
  }

  if(test: Test): void {
    this.program.jump(this.push("if").next, (t) => t.b.not(test(t)));
  }

  else(): void {
    const construct = this.top("if");
    this.program.jump(construct.exit);
    this.program.mark(construct.next);
    this.open[this.depth - 1] = { ...construct, kind: "else" };
  }

  endIf(): void {
    const { kind, next, exit } = this.top("if", "else");
    this.program.mark(kind === "if" ? next : exit);
    this.open.pop();
  }

  loop(): void {
    this.push("loop").start = this.program.mark();
  }

  /** `advance` runs before each further turn. */
  endLoop(advance?: (t: Threads) => void): void {
    const { next, start, exit } = this.top("loop");
    this.program.mark(next);
    if (advance) this.program.emit(advance);
    this.program.jump(start as Label);
    this.program.mark(exit);
    this.open.pop();
  }

  break(test?: Test): void {
    this.program.jump(this.innermost("loop", "switch").exit, test);
  }

  continue(test?: Test): void {
    this.program.jump(this.innermost("loop").next, test);
  }

  switch(value: Test): void {
    const { slot, next } = this.push("switch", this.program.newSlots(1));
    this.program.emit((t) => t.set(slot, value(t)));
    this.program.jump(next);
  }

  case(value: (t: Threads) => VecLike): void {
    const { program } = this;
    const construct = this.top("switch");
    const body = program.label();
    program.jump(body);
    program.mark(construct.next);
    construct.next = program.label();
    program.jump(construct.next, (t) => t.b.ine(t.get(construct.slot), value(t)));
    program.mark(body);
  }

  default(): void {
    const construct = this.top("switch");
    if (construct.start) refuse("this switch already has a default");
    construct.start = this.program.mark();
  }

  endSwitch(): void {
    const { exit, next, start } = this.top("switch");
    this.program.jump(exit);
    this.program.mark(next);
    this.program.jump(start ?? exit);
    this.program.mark(exit);
    this.open.pop();
  }

  labelOf(name: number): Label {
    if (!this.routines.has(name)) this.routines.set(name, { label: this.program.label(), place: this.place });
    return this.routines.get(name)?.label as Label;
  }

  define(name: number): void {
    if (this.labelOf(name).at >= 0) refuse(`label ${name} is defined twice`);
    this.program.mark(this.labelOf(name));
  }

  private get stackSlot(): number {
    this.stack ??= this.program.newSlots(1 + DEEPEST_CALL);
    return this.stack;
  }

  call(name: number, test?: Test): void {
    const { program, stackSlot, deepCalls } = this;
    const target = this.labelOf(name);
    program.onlyIf(test, () =>
      program.serve({
        scope: "thread",
        run(lane) {
          const depth = lane.get(stackSlot) + 1;
          if (depth > DEEPEST_CALL && deepCalls === "skip") return;
          if (depth > DEEPEST_CALL) throw new Trap("STACK_OVERFLOW", `calls nest deeper than ${DEEPEST_CALL}`);
          lane.set(stackSlot, depth);
          lane.set(stackSlot + depth, lane.get(Slot.PC));
          lane.set(Slot.PC, target.at);
        },
      }),
    );
  }

  /** Outside any call, this ends the thread. */
  return(test?: Test): void {
    const { program, stackSlot } = this;
    program.onlyIf(test, () =>
      program.serve({
        scope: "thread",
        run(lane) {
          const depth = lane.get(stackSlot);
          lane.set(Slot.PC, depth === 0 ? program.steps.length : lane.get(stackSlot + depth));
          lane.set(stackSlot, Math.max(depth - 1, 0));
        },
      }),
    );
  }

  /** A discarded pixel goes on, for its neighbours' derivatives, until the whole quad is discarded. */
  discard(test: Test): void {
    if (!this.program.pixels) refuse("only a pixel shader can discard");
    this.program.emit((t) => t.discard(test(t)));
    this.program.jump(this.program.end, (t) => t.b.ine(t.b.splat(t.b.all(t.get(Slot.HELPER))), 0));
  }

  barrier(): void {
    this.program.serve({ scope: "group", run: () => {} });
  }

  /** Notes the outputs as a vertex. The thread ends with the last that it may emit. */
  emitVertex(most = MOST_EMITTED): void {
    const { program } = this;
    this.emitted ??= program.newSlots(1);
    const { emitted } = this;
    program.serve({
      scope: "thread",
      run(lane) {
        lane.set(emitted, lane.get(emitted) + 1);
        if (lane.get(emitted) >= Math.min(most, MOST_EMITTED)) lane.set(Slot.PC, program.steps.length);
        if (lane.word !== lane.around.watched) return;
        const locations = program.outputs.map((name) => program.locate(name));
        const slots = locations.flatMap((location) => (location && "slots" in location ? location.slots : []));
        lane.around.job.vertices.push(slots.map((slot) => lane.get(slot)));
      },
    });
  }

  endStrip(): void {
    this.program.serve({
      scope: "thread",
      run({ word, around: { watched, job } }) {
        if (word === watched && job.vertices.at(-1)?.length) job.vertices.push([]);
      },
    });
  }

  /** Refuses a construct that is still open. */
  checkClosed(): void {
    const construct = this.open.at(-1);
    if (construct) refuse(`this ${construct.kind} is never closed`, construct.place);
  }

  finish(): void {
    this.checkClosed();
    for (const [name, { label, place }] of this.routines) if (label.at < 0) refuse(`there is no label ${name}`, place);
  }
}
