// The vµc as a processor that `barzero shader` can load, run and look into.
import { Memory } from "../../../components/machine.ts";
import { put } from "../../../components/registers.ts";
import {
  DATA_CELLS,
  Mvsurf,
  Sr,
  SURFACE_MEMORY_BYTES,
  type Vuc2,
  type Vuc3,
  VucCore,
} from "../../../components/video/vuc.ts";
import { derived, entitiesWith, type StateOf, stateOf, type World } from "../../../components/world.ts";
import { readArena, writeArena } from "../../bus/memory.ts";
import type { RegisterMap } from "../../bus/mmio.ts";
import { series } from "../../isa/video/syntax.ts";
import { specialNames } from "../../isa/vuc/table.ts";
import { arrayStorage, hostStorage, numberIn, only, type Processor, type Storage } from "../processor.ts";
import { blockedBy, canIssue, cycle } from "./execute.ts";
import { hostSide, isHalted } from "./host.ts";
import { baseRegister, wantsPair } from "./mvsurf.ts";
import { checkWrite, isDescribed, latch, peekSpecial, setPredicates, writeSpecial } from "./special.ts";

/** The two surfaces are the halves of the memory, unless the program's host moves them. */
const SURFACE_BYTES = SURFACE_MEMORY_BYTES / 2;

export class Vuc implements Processor {
  readonly name = "VUC";
  readonly registers = [...series("$r", 15, 1), "$p0", ...series("$p", 13, 2), "$lhi", "$llo", "$v2h"];
  readonly memories = ["D", "PWT", "MVSI", "MVSO", "mvsurf_in", "mvsurf_out"];
  readonly core: StateOf<typeof VucCore>;
  readonly ports: StateOf<typeof Mvsurf>;
  readonly memory: StateOf<typeof Memory>;
  readonly table: typeof Vuc2 | typeof Vuc3;
  readonly map: RegisterMap<Vuc>;
  readonly host: Uint32Array;
  /** D[] lies in the host's DATA window, with one cell in a word on VP2 and two later. */
  readonly data: Storage & Required<Pick<Storage, "set">>;

  constructor(readonly world: World) {
    const [entity] = entitiesWith(world, VucCore);
    this.core = stateOf(world, entity, VucCore);
    this.ports = only(world, Mvsurf);
    this.memory = stateOf(world, entitiesWith(world, Memory, entity)[0], Memory);
    ({ table: this.table, map: this.map } = hostSide(this.core.generation));
    this.host = stateOf(world, entity, this.table);
    const halves = new Uint16Array(this.host.buffer, 4 * this.table.DATA.index);
    const step = halves.length / DATA_CELLS;
    this.data = {
      type: "u16",
      length: DATA_CELLS,
      get: (cell) => halves[cell * step],
      set(cell, value) {
        halves[cell * step] = value;
      },
    };
  }

  get position(): number | undefined {
    return isHalted(this) || this.core.pc >= this.core.end ? undefined : this.core.pc;
  }

  get isBusy(): boolean {
    const { pending, special, predicates, long } = this.core;
    const isLatched = special[Sr.pred] === predicates && ((special[Sr.lhi] << 16) | special[Sr.llo]) === long;
    return pending.length > 0 || !isLatched || canIssue(this) || wantsPair(this);
  }

  get awaits(): string | undefined {
    const wait = this.position === undefined ? undefined : blockedBy(this);
    return wait === "wstc" || wait === "wsts" ? `${wait} waits for a bit of $stat that nothing will change` : undefined;
  }

  load(code: Uint32Array): void {
    for (const word of code) this.map.write(this, this.table.CODE_WINDOW.at, 4, word);
    const [register, unit] = baseRegister(this, "OUT");
    this.map.write(this, register.at, 4, SURFACE_BYTES / unit);
  }

  start(): void {
    latch(this);
    this.map.write(this, this.table.CODE_CONTROL.at, 4, put(this.table.CODE_CONTROL.STATE, 0));
  }

  cycle(): boolean {
    return cycle(this);
  }

  storage(name: string): Storage | undefined {
    const { core, ports } = this;
    const [r, p] = [numberIn(name, "r", 16), numberIn(name, "p", 16)];
    if (r !== undefined) return { ...arrayStorage("u16", core.r, r, 1), ...(r === 0 && { set: undefined }) };
    if (p !== undefined) {
      const set = (_: number, bit: number): void => setPredicates(this, (core.predicates & ~(1 << p)) | (bit << p));
      return {
        type: "u8",
        length: 1,
        mask: 1,
        get: () => (core.predicates >> p) & 1,
        set: p === 1 || p === 15 ? undefined : set,
      };
    }
    if (name === "d") return this.data;
    if (name === "pwt") return arrayStorage("u8", core.weights);
    if (name === "mvsi") return arrayStorage("u16", ports.mvsi);
    if (name === "mvso") return { ...arrayStorage("u16", ports.mvso), set: undefined };
    if (name === "mvsurf_in" || name === "mvsurf_out") return this.surface(name === "mvsurf_in" ? 0 : SURFACE_BYTES);
    const special = numberIn(name, "sr", 64) ?? specialNames(core.generation).indexOf(`$${name}`);
    return hostStorage<Vuc>(this, this.map, this.table, name) ?? this.special(special);
  }

  private special(register: number): Storage | undefined {
    if (!isDescribed(this, register)) return undefined;
    const set = (_: number, value: number): void => {
      checkWrite(this, register, value);
      writeSpecial(this, register, value);
    };
    const isLong = register === Sr.lhi || register === Sr.llo;
    const isFixed =
      [Sr.h2v, Sr.stat, Sr.cstop].some((each) => each === register) || (isLong && this.core.generation === 2);
    return { type: "u16", length: 1, get: () => peekSpecial(this, register), set: isFixed ? undefined : set };
  }

  private surface(offset: number): Storage {
    const start = this.memory.start + offset;
    return {
      type: "u32",
      length: SURFACE_BYTES / 4,
      get: (index) => readArena(this.world, start + 4 * index),
      set: (index, value) => writeArena(this.world, start + 4 * index, value),
    };
  }
}

export const vucOf = derived((world) => new Vuc(world));
