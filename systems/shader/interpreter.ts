// The reference engine: one step for each statement, over a frame with a slot for each value.
import type { Arena } from "../../components/arena.ts";
import { createFrame, type Frame, SLOT_WORDS } from "./evaluators.ts";
import type { Routine, RoutineFunction, Scope, Statement, Tracer, Value } from "./ir.ts";

/** A step that branches gives its label. */
type Step = () => Label | undefined;

interface Label {
  index: number;
}

interface Program {
  readonly frame: Frame;
  readonly steps: Step[];
  readonly labels: Map<Scope, Label>;
  readonly end: Label;
  /** The slots of the parameters, and after them the result. */
  readonly firstParameter: number;
  readonly result: number;
  readonly tracer: Tracer | undefined;
}

function slotOf({ frame, firstParameter }: Program, value: Value): number {
  if (value.kind === "parameter") return firstParameter + value.immediates[0] * SLOT_WORDS;
  if (value.kind === "constant") frame.i32.set(value.immediates, value.id * SLOT_WORDS);
  return value.id * SLOT_WORDS;
}

function copy({ i32 }: Frame, to: number, from: number): Step {
  return () => {
    for (let word = 0; word < SLOT_WORDS; word++) i32[to + word] = i32[from + word];
    return undefined;
  };
}

function addScope(program: Program, scope: Scope): void {
  const label = { index: program.steps.length };
  program.labels.set(scope, label);
  for (const statement of scope.body) addStatement(program, statement);
  if (!scope.isLoop) label.index = program.steps.length;
}

function addStatement(program: Program, statement: Statement): void {
  const { frame, steps } = program;
  const { i32 } = frame;
  const from = statement.args.map((arg) => slotOf(program, arg));
  const [first] = from;
  switch (statement.kind) {
    case "operation":
      steps.push(statement.operation?.evaluate(frame, statement.id * SLOT_WORDS, from, statement.immediates) as Step);
      break;
    case "get":
      steps.push(copy(frame, statement.id * SLOT_WORDS, (statement.variable?.id as number) * SLOT_WORDS));
      break;
    case "set":
      steps.push(copy(frame, statement.variable.id * SLOT_WORDS, first));
      break;
    case "scope":
      addScope(program, statement.scope);
      break;
    case "if": {
      const [otherwise, end] = [{ index: 0 }, { index: 0 }];
      steps.push(() => (i32[first] ? undefined : otherwise));
      addScope(program, statement.taken);
      if (statement.otherwise.body.length > 0) steps.push(() => end);
      otherwise.index = steps.length;
      addScope(program, statement.otherwise);
      end.index = steps.length;
      break;
    }
    case "branch": {
      const label = program.labels.get(statement.target);
      steps.push(from.length === 0 ? () => label : () => (i32[first] ? label : undefined));
      break;
    }
    case "return":
      steps.push(copy(frame, program.result, first), () => program.end);
      break;
    case "observe": {
      const words = new Int32Array(from.length * SLOT_WORDS);
      const sources = Int32Array.from(words, (_, word) => from[Math.floor(word / SLOT_WORDS)] + (word % SLOT_WORDS));
      steps.push(() => {
        for (let word = 0; word < sources.length; word++) words[word] = i32[sources[word]];
        program.tracer?.(statement.event, words);
        return undefined;
      });
      break;
    }
  }
}

export function interpret(routine: Routine, arena: Arena, tracer?: Tracer): RoutineFunction {
  const { idCount, parameterCount } = routine;
  const frame = createFrame(idCount + parameterCount + 1, arena.view);
  const firstParameter = idCount * SLOT_WORDS;
  const result = firstParameter + parameterCount * SLOT_WORDS;
  const steps: Step[] = [];
  const end = { index: Number.MAX_SAFE_INTEGER };
  addScope({ frame, steps, labels: new Map(), end, firstParameter, result, tracer }, routine.root);
  return (...parameters) => {
    for (let index = 0; index < parameterCount; index++)
      frame.i32[firstParameter + index * SLOT_WORDS] = parameters[index];
    frame.i32[result] = 0;
    for (let index = 0; index < steps.length; ) {
      const label = steps[index]();
      index = label === undefined ? index + 1 : label.index;
    }
    return frame.i32[result];
  };
}
