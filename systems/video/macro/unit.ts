// The VP2 macro processor: it takes the host's commands, passes most of them on, and runs macros that make more.
import { hex, type Register } from "../../../components/registers.ts";
import {
  BANK_REGISTERS,
  Global,
  MACRO_CELLS,
  MACRO_COMMANDS,
  Macro,
  MacroCommands,
  MacroCore,
} from "../../../components/video/macro.ts";
import { derived, type StateOf, type World } from "../../../components/world.ts";
import { type RegisterHook, RegisterMap, writtenValue } from "../../bus/mmio.ts";
import { read, series, type Word } from "../../isa/video/syntax.ts";
import { F, GPR_NAMES } from "../../isa/vp2macro/table.ts";
import { hostStorage, mistake, numberIn, only, type Processor, type Storage, undescribed } from "../processor.ts";
import { commandPath, dataPath } from "./paths.ts";

/** Our own limit on the commands that go in, and on those that come out. */
const MOST_COMMANDS = 0x10000;
const OUTPUT_WORDS = 3;
/** The vector processor's parameter commands, after which $cmd moves on by itself. */
const PARAMETERS = { mask: 0x1fe80, first: 0xb000 } as const;
const COMMAND_TARGETS = [Macro.CACC, Macro.CMD, Macro.LUTIDX, Macro.DATAHI];
const PREDICATES = BANK_REGISTERS + Global.PREDICATES;

const codeIndex = ({ host }: MacroUnit, element: number): number => host[Macro.CODE_SEL.index] * MACRO_CELLS + element;

const HOOKS = new Map<Register, RegisterHook<MacroUnit>>([
  [Macro.GLOBAL, { read: (unit, element) => unit.gpr(BANK_REGISTERS + element) }],
  [
    Macro.CODE,
    {
      read: (unit, element) => unit.core.code[codeIndex(unit, element)],
      write: (unit, value, element) => unit.writeCode(codeIndex(unit, element), value),
    },
  ],
]);
const MAP = new RegisterMap<MacroUnit>(Macro.name, [{ table: Macro, state: ({ host }) => host, hooks: HOOKS }]);

class MacroUnit implements Processor {
  readonly name = Macro.name;
  readonly registers = [...series("$p", 8), ...series("$g", 6), ...series("$pred", 3, 1), "$cacc", "$dacc"];
  readonly memories = ["LUT", "commands", "output"];
  readonly map = MAP;
  readonly core: StateOf<typeof MacroCore>;
  readonly host: Uint32Array;

  constructor(readonly world: World) {
    this.core = only(world, MacroCore);
    this.host = only(world, Macro);
  }

  get position(): number | undefined {
    return this.host[Macro.RUNNING.index] ? this.host[Macro.PC.index] : undefined;
  }

  get isBusy(): boolean {
    return this.position !== undefined || this.core.taken < this.core.commands.length;
  }

  load(code: Uint32Array): void {
    for (const [index, word] of code.entries()) this.writeCode(index, word);
  }

  start(): void {
    if (this.core.commands.length === 0) this.core.commands.push(MacroCommands.MACRO_EXEC.at, 0);
  }

  writeCode(index: number, word: number): void {
    this.core.code[index] = word;
    this.core.end = Math.max(this.core.end, (index >> 1) + 1);
  }

  /** Where the state keeps one of the code's 16 registers. The host's commands fill the other bank of parameters. */
  private indexOf(gpr: number, forHost = false): number {
    if (gpr >= BANK_REGISTERS) return Macro.GLOBAL.index + gpr - BANK_REGISTERS;
    return (this.host[Macro.PARAM_SEL.index] === Number(forHost) ? Macro.PARAM_A : Macro.PARAM_B).index + gpr;
  }

  gpr(gpr: number): number {
    const { host } = this;
    if (gpr === BANK_REGISTERS + Global.LUT) return host[Macro.LUT.index + host[Macro.LUTIDX.index]];
    return gpr === PREDICATES ? (host[this.indexOf(gpr)] & 0xf) | 1 : host[this.indexOf(gpr)];
  }

  private setPredicate(index: number, bit: number): void {
    this.host[this.indexOf(PREDICATES)] = (this.gpr(PREDICATES) & ~(1 << index)) | (bit << index);
  }

  private set(register: Register, value: number): void {
    this.host[register.index] = writtenValue(register, 0, value, -1);
  }

  private submit(command: number, data: number): void {
    const { output } = this.core;
    if (output.length === OUTPUT_WORDS * MOST_COMMANDS)
      mistake("OUTPUT_LIMIT", `a run may submit ${MOST_COMMANDS} commands`);
    output.push(command, data, this.host[Macro.DATAHI.index]);
  }

  private takeCommand(): void {
    const { core, host } = this;
    const [address, data] = core.commands.slice(core.taken, core.taken + 2);
    if (data === undefined || (address & Macro.CMD.mask) !== address)
      mistake(
        "BAD_COMMAND",
        `command ${core.taken / 2} is not a multiple of 4 up to ${hex(Macro.CMD.mask)} and a word of data`,
      );
    core.taken += 2;
    const { register, element = 0 } = MacroCommands.byOffset.get(address) ?? {};
    if (address < MACRO_COMMANDS.first || address >= MACRO_COMMANDS.end) this.submit(address, data);
    else if (register === MacroCommands.MACRO_PARAM) host[this.indexOf(element, true)] = data;
    else if (register === MacroCommands.MACRO_GLOBAL) host[Macro.GLOBAL.index + element] = data;
    else if (register === MacroCommands.MACRO_LUT) host[Macro.LUT.index + element] = data;
    else if (register === MacroCommands.MACRO_DATAHI) this.set(Macro.DATAHI, data);
    else if (register === MacroCommands.MACRO_CODE) this.writeCode(element, data);
    else if (register === MacroCommands.MACRO_EXEC) {
      host[Macro.PARAM_SEL.index] ^= 1;
      this.set(Macro.PC, data);
      this.set(Macro.RUNNING, 1);
    } else undescribed(`the macro command ${hex(address)}`);
  }

  private execute(word: Word): void {
    const { host } = this;
    const [cacc, dacc, cmd] = [Macro.CACC, Macro.DACC, Macro.CMD].map(({ index }) => host[index]);
    const sources = { cacc, dacc, command: this.gpr(read(F.CSRC1, word)), data: this.gpr(read(F.DSRC1, word)) };
    const command = commandPath(word, sources);
    const data = dataPath(word, sources, command);
    if (read(F.SUBMIT, word) && (cmd & PARAMETERS.mask) === PARAMETERS.first) this.set(Macro.CMD, cmd + 4);
    this.set(COMMAND_TARGETS[read(F.CDST, word)], command.value);
    if (!data.skips) this.set(read(F.DDST, word) ? Macro.DATA : Macro.DACC, data.value);
    host[this.indexOf(read(F.DRDST, word))] = data.value;
    this.setPredicate(read(F.PDST, word), Number(data.predicate ?? command.predicate ?? false));
  }

  cycle(): boolean {
    const { core, host, position } = this;
    if (position === undefined) {
      this.takeCommand();
      return false;
    }
    if (position >= core.end) mistake("NO_EXIT", "the macro has run beyond the code without an exit");
    const word = { low: core.code[2 * position], high: core.code[2 * position + 1] };
    if (read(F.SUBMIT, word)) this.submit(host[Macro.CMD.index], host[Macro.DATA.index]);
    if (((this.gpr(PREDICATES) >> read(F.PRED, word)) & 1) !== read(F.PNOT, word)) this.execute(word);
    this.set(Macro.PC, position + 1);
    if (read(F.EXIT, word)) this.set(Macro.RUNNING, 0);
    return true;
  }

  output(): string[] {
    const { output } = this.core;
    return Array.from({ length: output.length / OUTPUT_WORDS }, (_, at) => {
      const [command, data, high] = output.slice(OUTPUT_WORDS * at, OUTPUT_WORDS * (at + 1));
      return `command ${hex(command, 5)}: data ${hex(data, 8)}, high ${hex(high, 2)}`;
    });
  }

  storage(name: string): Storage | undefined {
    const { core, host } = this;
    const [gpr, predicate] = [name === "pred" ? PREDICATES : GPR_NAMES.indexOf(`$${name}`), numberIn(name, "pred", 4)];
    if (gpr >= 0) {
      const set = (_: number, value: number): void => {
        host[this.indexOf(gpr, true)] = value;
      };
      return {
        type: "u32",
        length: 1,
        get: () => this.gpr(gpr),
        set: gpr === BANK_REGISTERS + Global.LUT ? undefined : set,
      };
    }
    if (predicate !== undefined) {
      const set = predicate === 0 ? undefined : (_: number, bit: number): void => this.setPredicate(predicate, bit);
      return { type: "u8", length: 1, mask: 1, get: () => (this.gpr(PREDICATES) >> predicate) & 1, set };
    }
    if (name === "output") return { type: "u32", length: core.output.length, get: (index) => core.output[index] };
    if (name !== "commands") return hostStorage<MacroUnit>(this, MAP, Macro, name);
    return {
      type: "u32",
      length: core.commands.length,
      capacity: 2 * MOST_COMMANDS,
      get: (index) => core.commands[index] ?? 0,
      set(index, value) {
        while (core.commands.length < index) core.commands.push(0);
        core.commands[index] = value;
      },
    };
  }
}

export const macroOf = derived((world) => new MacroUnit(world));
