// A SYMPL program as a job: it is loaded into the card's shaders, and what it leaves is read from a thread's data space.
import { NOWHERE } from "../../components/arena.ts";
import type { Fault } from "../../components/machine.ts";
import { hex } from "../../components/registers.ts";
import { ShaderWindows, WINDOW_BYTES } from "../../components/sympl/axi.ts";
import {
  Address,
  BUFFER_WORDS,
  POINTER_MASK,
  RESET_VECTOR,
  SHADERS,
  Space,
  Sram,
  THREADS,
} from "../../components/sympl/core.ts";
import { AssemblyError } from "../../systems/isa/isa.ts";
import { about, quote, refuse, type Source } from "../../systems/isa/source.ts";
import { type Assembly, assembleWithLines } from "../../systems/isa/sympl/assemble.ts";
import { range } from "../../systems/job/program.ts";
import { encodeValues } from "../../systems/job/request.ts";
import { writeWindow } from "../../systems/sympl/axi.ts";
import { type Core, cardOf, WORD_BYTES } from "../../systems/sympl/card.ts";
import { isProgram, peekData, wordAt } from "../../systems/sympl/data-space.ts";
import { storeWord } from "../../systems/sympl/sleep.ts";
import type { Machine } from "../machine/machine.ts";
import type { Buffer } from "./inputs.ts";
import type { Contents, JobInputs } from "./job.ts";

const NAME_AND_COUNT = /^(.*?)(?:\[\s*(\d+)\s*\])?\s*$/s;

function assembled({ name, text }: Source): Assembly {
  try {
    return assembleWithLines(text);
  } catch (error) {
    if (!(error instanceof AssemblyError)) throw error;
    return refuse(error.message, { file: name, line: error.line, column: error.column });
  }
}

export class SymplJob {
  readonly source: Source;
  readonly assembly: Assembly;
  private readonly shaders: number;
  /** The buffers that lie in each thread's data space. The others are shared out among the threads. */
  readonly placed: readonly Buffer[];

  constructor(
    readonly machine: Machine,
    readonly inputs: JobInputs,
  ) {
    const { sources, grid = [1, 1, 1], thread, buffers, set } = inputs;
    [this.source] = sources;
    this.assembly = assembled(this.source);
    [this.shaders] = grid;
    this.placed = buffers.filter(({ name }) => !set.some(({ buffer }) => buffer === name));
    if (this.assembly.lines[RESET_VECTOR] === undefined)
      refuse(
        `${this.source.name} has no instruction at ${hex(RESET_VECTOR)}, where threads start; put one there with ORG`,
      );
    if (this.shaders > SHADERS || grid[1] * grid[2] > 1)
      refuse(`--grid is the number of shaders, from 1 to ${SHADERS}`);
    if (thread >= this.shaders * THREADS)
      refuse(`there is no thread ${thread}; they count from 0 to ${this.shaders * THREADS - 1}`);
  }

  private coreOf(thread: number): Core {
    if (this.machine.board.name !== "sympl") refuse("the machine has another card now");
    return cardOf(this.machine.world).cores[Math.floor(thread / THREADS)];
  }

  private evaluate(expression: string): number {
    try {
      return this.assembly.symbols.number({ text: expression, line: 1, column: 1 }, 0, 0, POINTER_MASK);
    } catch (error) {
      throw error instanceof AssemblyError ? refuse(error.message) : error;
    }
  }

  private store(thread: number, name: string, bytes: Uint8Array): void {
    const [core, first] = [this.coreOf(thread), this.evaluate(name)];
    const padded = new Uint8Array(WORD_BYTES * Math.ceil(bytes.length / WORD_BYTES));
    padded.set(bytes);
    for (const [index, value] of new Uint32Array(padded.buffer).entries()) {
      const address = first + index;
      const word = address > POINTER_MASK || isProgram(address) ? NOWHERE : wordAt(core, thread % THREADS, address);
      if (word === NOWHERE) refuse(`${name}: address ${hex(address)} is no memory that a thread can write`);
      storeWord(core, word, value);
    }
  }

  /** A value may also be a label, as programs take the address of a routine to run. */
  private bytesOf(values: readonly string[]): Uint8Array {
    const isName = (text: string): boolean => /^[a-z_]/i.test(text) && !/^(inf|infinity|nan)$/i.test(text);
    return encodeValues(
      values.map((text) => (isName(text) ? `${this.evaluate(text)}i` : text)),
      "f32",
    );
  }

  /** Fills the memories, and lets the shaders out of reset. */
  load(): void {
    const { set, buffers } = this.inputs;
    const threads = this.shaders * THREADS;
    for (const thread of range(0, threads)) {
      for (const { name, content, bytes } of this.placed) {
        const whole = new Uint8Array(bytes);
        whole.set(content);
        about(`--buffer ${quote(name)}`, () => this.store(thread, name, whole));
      }
      for (const { name, corners, buffer } of set) {
        const share = (): Uint8Array => {
          const { content, bytes } =
            buffers.find((it) => it.name === buffer) ?? refuse(`there is no buffer ${quote(`${buffer}`)}`);
          if (bytes % (threads * WORD_BYTES) !== 0)
            refuse(`${buffer} does not hold as many words for each of ${threads} threads`);
          return content.subarray((thread * bytes) / threads, ((thread + 1) * bytes) / threads);
        };
        about(quote(name), () => this.store(thread, name, buffer === undefined ? this.bytesOf(corners[0]) : share()));
      }
    }
    const card = cardOf(this.machine.world);
    for (const shader of range(0, this.shaders)) {
      const window = shader * WINDOW_BYTES;
      for (const [address, word] of this.assembly.words.entries())
        writeWindow(card, window + WORD_BYTES * (Sram.PROGRAM + address), word);
      writeWindow(card, window + ShaderWindows[shader].CSR.at, 0);
    }
  }

  /** What the watched thread has at a buffer's name, at `ADDRESS` or at `ADDRESS[COUNT]`. */
  contentsOf(name: string): Contents {
    const { thread } = this.inputs;
    const [, expression, count = 1] = NAME_AND_COUNT.exec(name) as string[];
    const buffer = this.placed.find((it) => it.name === name);
    const [core, first] = [this.coreOf(thread), about(quote(name), () => this.evaluate(expression))];
    const length = buffer ? Math.ceil(buffer.bytes / WORD_BYTES) : Number(count);
    if (first + length > POINTER_MASK + 1) refuse(`${quote(name)} runs past the end of the data space`);
    const words = Uint32Array.from(
      range(first, length),
      (address) =>
        peekData(core, thread % THREADS, address) ?? refuse(`${quote(name)}: a thread has nothing at ${hex(address)}`),
    );
    const isInteger =
      first >= Space.REGISTERS && first < Space.OPERATORS && first !== Address.C_REG && first !== Address.DOT;
    return { type: buffer?.type ?? (isInteger ? "u32" : "f32"), bytes: new Uint8Array(words.buffer, 0, buffer?.bytes) };
  }

  /** What is reported unless something else is asked for: the buffers, or else as much of its own as the thread uses. */
  get results(): string[] {
    if (this.placed.length > 0) return this.placed.map(({ name }) => name);
    const own = (count: number): string => `${hex(Space.BUFFER)}[${count}]`;
    const last = this.contentsOf(own(BUFFER_WORDS)).bytes.findLastIndex((byte) => byte !== 0);
    return [own(Math.max(Math.ceil((last + 1) / WORD_BYTES), 1))];
  }

  /** The card's faults, each with the line of the instruction that it blames. */
  get faults(): Fault[] {
    return this.machine.faults.map((fault) => {
      const line = this.assembly.lines[Number(/ at (0x\w+)$/.exec(fault.detail ?? "")?.[1])];
      return line ? { ...fault, detail: `${this.source.name}:${line}: ${fault.detail}` } : fault;
    });
  }
}
