// Checks USC instruction groups against the co-issue rules, and lowers them to a job's steps.
import { type Label, type Language, type Program, Slot, type Test } from "../../job/program.ts";
import type { Textures } from "../../job/textures.ts";
import { entryOf, quote, refuse, within, wordsIn } from "../source.ts";
import { slotsOf } from "../vector/files.ts";
import { BACKEND } from "./backend.ts";
import { Banks, isRegister } from "./banks.ts";
import { BITWISE, BYPASS_PAIR } from "./bitwise-alu.ts";
import { BITWISE_UNITS, type Form, Issue, type Link, MAIN_UNITS, nameOf, type Unit } from "./issue.ts";
import { CONDITIONAL_MOVE, MAIN } from "./main-alu.ts";
import { type Group, type Instruction, parseUsc } from "./parse.ts";
import { SUMS, sumFormOf } from "./sum-of-products.ts";

const SOURCES = 6;
const OUTPUTS = 2;
const BRANCHES = ["ba", "bal", "br", "brl", "lapc"];
const BRANCH: Form = { unit: "control", modifiers: "allinst anyinst", operands: [""], optional: 1, run: () => {} };
const FORMS = {
  ...MAIN,
  ...SUMS,
  ...BITWISE,
  ...BACKEND,
  ...Object.fromEntries(BRANCHES.map((name) => [name, BRANCH])),
};

const REFUSED: Readonly<Record<string, string>> = {
  "it reads a state word whose layout the manual does not give": "gta atst",
  "the manual leaves its format to be confirmed": "f64mul f64add f64mad f64div f64rcp f64sqrt f64rsq f64byp",
  "a job has no tessellator, and no handler of breakpoints": "tessw bpret",
};

/** The listings write `mov` for the bypasses and the conditional move too. */
function formOf(it: Instruction, isBitwise: boolean): Form {
  const { name, operands } = it;
  const cause = Object.keys(REFUSED).find((key) => wordsIn(REFUSED[key]).includes(name));
  if (cause) refuse(`${name} is refused: ${cause}`);
  if ((name === "mov" || name === "byp") && operands.length === 4) return BYPASS_PAIR;
  if (name === "f16sop") return sumFormOf(it);
  if (name === "mov" && operands.length === 5) return CONDITIONAL_MOVE;
  if (name === "mov" && operands[0]?.bank === "ft" && operands[0].modifiers.length === 0)
    return isBitwise ? BITWISE.byp : MAIN.mbyp;
  return entryOf(FORMS, name) ?? refuse(`expected an instruction, but found ${quote(name)}`);
}

function unitOf(it: Instruction, form: Form): Unit {
  const { name, operands } = it;
  const least = form.operands.length - (form.optional ?? 0);
  if (operands.length < least || operands.length > form.operands.length)
    refuse(`${name} takes ${operands.length < least ? least : form.operands.length} operands, not ${operands.length}`);
  for (const [at, { modifiers, place }] of [it, ...operands].entries()) {
    const allowed = wordsIn(at === 0 ? form.modifiers : form.operands[at - 1]);
    const wrong = modifiers.find((modifier) => !allowed.includes(modifier));
    if (wrong)
      refuse(
        `.${wrong} is not allowed or not implemented here${allowed[0] ? `; expected .${allowed.join(", .")}` : ""}`,
        place,
      );
  }
  if (operands[0]?.bank === "vo") refuse("vertex outputs are written only by uvsw", operands[0].place);
  if (typeof form.unit === "string") return form.unit;
  return (
    entryOf(form.unit, nameOf(operands[0])) ??
    refuse(`expected ${Object.keys(form.unit).join(" or ")}`, operands[0].place)
  );
}

const ORDER: readonly Unit[] = [
  "whole ALU",
  "sum of products",
  ...MAIN_UNITS,
  ...BITWISE_UNITS,
  "move",
  "backend",
  "control",
];
const isAmong = (units: readonly Unit[], unit: Unit): boolean => units.includes(unit);

/** Why `unit` cannot follow those that the group has used so far. */
function clash(used: readonly Unit[], unit: Unit): string | undefined {
  const isMain = (each: Unit): boolean => ORDER.indexOf(each) < ORDER.indexOf(BITWISE_UNITS[0]);
  const both = [...used, unit];
  const takesAll = both.find((each) => each === "whole ALU" || each === "sum of products");
  if (used.length > 0 && both.includes("control")) return "a branch or a conditional instruction is alone in its group";
  if (both.some(isMain) && both.some((each) => isAmong(BITWISE_UNITS, each)))
    return "the main and the bitwise ALU cannot be used together";
  if (both.includes("backend") && both.some((each) => each === "phase 1" || isAmong(BITWISE_UNITS, each)))
    return "a backend instruction goes only with phases 0 and 2 of the main ALU";
  if (takesAll && both.some((each) => each !== takesAll && each !== "pack" && isMain(each)))
    return "a complex or sum-of-products instruction takes the whole main ALU";
  if (used.filter((each) => each === unit).length >= (unit === "move" || unit === "sum of products" ? OUTPUTS : 1))
    return `the group has used its ${unit} already`;
  if (unit === "phase 1" && !used.includes("phase 0")) return "phase 1 needs an instruction in phase 0 before it";
  const later = used.find((each) => ORDER.indexOf(each) > ORDER.indexOf(unit));
  return later && `the ${unit} must come before the ${later}`;
}

/** Gives each instruction's form. */
function check({ instructions, place }: Group): Form[] {
  if (instructions.length === 0) refuse("this group has no instruction", place);
  const isBitwise = instructions.some(
    ({ name, operands }) => entryOf(BITWISE, name) || (name === "mov" && operands.length === 4),
  );
  const used: Unit[] = [];
  const [sources, outputs] = [new Set<string>(), new Set<string>()];
  return instructions.map((it) =>
    within(it.place, () => {
      const form = formOf(it, isBitwise);
      const unit = unitOf(it, form);
      const registers = it.operands.map((operand) =>
        isRegister(operand) && operand.bank !== "p" ? JSON.stringify([nameOf(operand), operand.index]) : "",
      );
      if (unit !== "backend")
        for (const [at, name] of registers.entries())
          if (name) (at < (form.destinations ?? 1) ? outputs : sources).add(name);
      const tooMany =
        sources.size > SOURCES
          ? `a group reads at most ${SOURCES} registers`
          : outputs.size > OUTPUTS && `a group writes at most ${OUTPUTS} registers`;
      const rule = clash(used, unit) ?? tooMany;
      if (rule) refuse(`this cannot be co-issued: ${rule}`);
      used.push(unit);
      return form;
    }),
  );
}

function outputsOf(instructions: readonly Instruction[]): string[] {
  const written = instructions.flatMap((it) => {
    const { name, operands } = it;
    if (name === "uvsw") return `vo${operands[1].number}`;
    if (name === "depthf") return "depth0";
    const first = name.startsWith("smp") ? 5 : 0;
    const targets = name === "st" ? [] : operands.slice(first, first + (formOf(it, false).destinations ?? 1));
    return targets.filter(({ index, bank }) => !index && /^(r|o|i)$/.test(bank)).map(nameOf);
  });
  const outputs = written.filter((name) => /^v?o/.test(name));
  return [...new Set(outputs.length > 0 ? [...outputs, ...written.filter((name) => name === "depth0")] : written)];
}

function lower(program: Program, textures: Textures): void {
  const groups = parseUsc(program.request.sources[0]);
  const instructions = groups.flatMap((group) => group.instructions);
  const banks = new Banks(program, groups);
  const [cycles, disabled, link] = [0, 1, 2].map(() => program.newSlots(1));
  const labels = new Map<number, Label>(groups.map(({ number }) => [number, program.label()]));
  labels.set((groups.at(-1)?.number ?? 0) + 1, program.end);
  // The register holds a step. Past the last group, that is the one after all others.
  const stepOf = ({ at }: Label): number => Math.min(at, program.steps.length);
  const linking: Link = {
    read: (t) =>
      [...labels].reduce(
        (found, [number, label]) => t.b.select(t.b.ieq(t.get(link), stepOf(label)), number, found),
        t.b.ints(0),
      ),
    write(t, group) {
      const step = [...labels].reduce(
        (found, [number, label]) => t.b.select(t.b.ieq(group, number), stepOf(label), found),
        t.b.ints(-1),
      );
      t.trap(t.b.ieq(step, -1), "BAD_CALL", group, (number) => `there is no group ${number}`);
      t.set(link, step);
    },
  };
  const branch = ({ number }: Group, { name, operands: [target], place }: Instruction): void => {
    if (name === "lapc") {
      program.serve({ scope: "thread", run: (lane) => lane.set(Slot.PC, lane.get(link) || program.steps.length) });
      return;
    }
    const to =
      target?.bank === "#"
        ? target.number + (name[1] === "r" ? number : 0)
        : refuse("expected a number of groups", place);
    const back = program.label();
    if (name.endsWith("l")) program.emit((t) => t.set(link, t.b.ints(back.at)));
    program.jump(labels.get(to) ?? refuse(`there is no group ${to}`, target.place));
    program.mark(back);
  };
  for (const group of groups) {
    const forms = check(group);
    const [first] = group.instructions;
    const enabled: Test = (t) => {
      const { b } = t;
      const running = group.ignoresPe || first.name.startsWith("cnd") ? b.ints(-1) : b.not(t.flag(disabled));
      return group.condition === undefined
        ? running
        : b[group.condition ? "and" : "andNot"](running, t.flag(banks.predicate));
    };
    program.begin(group.place);
    program.mark(labels.get(group.number));
    program.emit((t) => {
      t.set(cycles, t.b.iadd(t.get(cycles), 1));
      t.under(enabled(t), () => {
        const issue = new Issue(t, banks, textures, disabled, linking);
        for (const [at, it] of group.instructions.entries()) within(it.place, () => forms[at].run(issue, it));
        issue.commit();
      });
    });
    if (forms[0] === BRANCH) program.onlyIf(enabled, () => branch(group, first));
  }
  program.pixels =
    program.request.size !== undefined || instructions.some(({ name }) => /^(fds|fitr|ditr|itrsmp)/.test(name));
  program.block = program.request.block ?? program.block;
  program.counters = { cycles };
  program.outputs = outputsOf(instructions).filter((name) => banks.locate(name));
  program.color = slotsOf(banks.locate(program.outputs.includes("o0") ? "o0" : "r0", 4));
  program.locate = (name, _pc, count) => banks.locate(name, count);
}

export const USC: Language = { lower, coverage: () => ({ runs: Object.keys(FORMS), refused: REFUSED }) };
