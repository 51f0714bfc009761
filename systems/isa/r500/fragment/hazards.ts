// Finds where a program would use a result before the hardware has it. Here every result is ready at once.
import { get } from "../../../../components/registers.ts";
import { END } from "../../../shader/simt-plan.ts";
import { type Instruction, Source, Temporary, TexOp, Type, UncachedTarget } from "./encoding.ts";
import { type FragmentCode, isTemporary, readsOf, writesOf } from "./program.ts";

/** The channels whose lookups are under way. A wait ends those that an acquire has covered. */
interface Pending {
  readonly uncovered: Set<string>;
  readonly covered: Set<string>;
}

/** Stands among the channels for uncached writes. */
const MEMORY = "memory";

const nameOf = (index: number, relative: number, channel: number): string =>
  `r${relative ? `[aL+${index}]` : index}.${"rgba"[channel]}`;

const namesWritten = (instruction: Instruction): string[] =>
  writesOf(instruction).map(({ temporary, channel }) =>
    nameOf(get(temporary, Temporary.INDEX), get(temporary, Temporary.REL), channel),
  );

function namesRead(instruction: Instruction, onlyPresubtracted = false): string[] {
  const reads = readsOf(instruction).filter(
    ({ address, presubtracted }) => isTemporary(address) && (presubtracted || !onlyPresubtracted),
  );
  const names = reads.map(({ address, channel }) =>
    nameOf(get(address, Source.INDEX), get(address, Source.REL), channel),
  );
  return instruction.kind === "tex" && instruction.TEX_OP === TexOp.UNCACHED ? [...names, MEMORY] : names;
}

/** Moves the pending lookups past an instruction. */
function step(
  instruction: Instruction,
  uncached: boolean,
  { uncovered, covered }: Pending,
  report: (problem: string) => void,
): void {
  if (instruction.TEX_SEM_WAIT) covered.clear();
  const early = namesRead(instruction).find((name) => uncovered.has(name) || covered.has(name));
  if (early)
    report(`reads ${early} before it has ${covered.has(early) ? "waited for" : "acquired"} the texture semaphore`);
  const scatters =
    uncached && instruction.kind === "alu" && instruction.TYPE === Type.OUTPUT && instruction.OMASK !== 0;
  if (scatters) uncovered.add(MEMORY);
  if (instruction.kind === "tex") for (const name of namesWritten(instruction)) uncovered.add(name);
  const acquires =
    instruction.kind === "tex"
      ? instruction.TEX_SEM_ACQUIRE
      : scatters && get(instruction.RGB_TARGET, UncachedTarget.TEX_SEM_ACQUIRE);
  if (!acquires) return;
  if (!instruction.TEX_SEM_WAIT) report("acquires the texture semaphore without waiting for it");
  for (const name of uncovered) covered.add(name);
  uncovered.clear();
}

/** A sentence for each place where the program breaks one of the guide's rules. */
export function findHazards({ blocks, instructions }: FragmentCode, uncached: boolean): string[] {
  const problems = new Set<string>();
  const report = (pc: number, problem: string): void => {
    problems.add(`instruction ${pc} ${problem}`);
  };
  const at = (pc: number): Instruction => instructions.get(pc) as Instruction;
  const entering = new Map<number, Pending>([[0, { uncovered: new Set(), covered: new Set() }]]);
  const waiting = new Set([0]);
  for (const number of waiting) {
    waiting.delete(number);
    const { first, last, successors } = blocks[number];
    const pending = structuredClone(entering.get(number) as Pending);
    for (let pc = first; pc <= last; pc++) {
      const [instruction, before] = [at(pc), instructions.get(pc - 1)];
      step(instruction, uncached, pending, (problem) => report(pc, problem));
      const fresh = before?.kind === "alu" && !before.NOP ? namesWritten(before) : [];
      const presubtracted = namesRead(instruction, true).find((name) => fresh.includes(name));
      if (presubtracted) report(pc, `presubtracts ${presubtracted}, so the one before, which writes it, needs NOP`);
    }
    const final = at(last);
    if (
      final.kind !== "flow" &&
      successors[0] === END &&
      (final.TYPE !== Type.OUTPUT || !final.TEX_SEM_WAIT || pending.covered.size > 0)
    )
      report(
        last,
        "is the last, and so must be an output that waits for the texture semaphore and does not acquire it",
      );
    for (const successor of successors.filter((block) => block !== END)) {
      if (final.kind === "flow" && pending.covered.size > 0 && at(blocks[successor].first).TEX_SEM_WAIT)
        report(
          last,
          "must wait for the texture semaphore, since by an erratum a wait right after flow control may fail",
        );
      const known = entering.get(successor);
      const joined = (part: keyof Pending): Set<string> => new Set([...pending[part], ...(known?.[part] ?? [])]);
      const merged = { uncovered: joined("uncovered"), covered: joined("covered") };
      if (merged.uncovered.size === known?.uncovered.size && merged.covered.size === known.covered.size) continue;
      entering.set(successor, merged);
      waiting.add(successor);
    }
  }
  return [...problems];
}
