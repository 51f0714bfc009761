// The opcodes that take one clock, and the flags that they set.
import { get } from "../../components/registers.ts";
import { Status, Thread } from "../../components/sympl/core.ts";
import { Opcode, SHIFTS, Shift, Word } from "../isa/sympl/table.ts";
import { bitsOf } from "./float.ts";

const STATUS = Thread.STATUS.index;
export const FULL_TURN = 360;
const [HALF_TURN, RIGHT_ANGLE] = [180, 90];
/** What the design's table holds at a pole of the tangent. */
const STEEPEST = 3.40282e38;
const HALF_WORD = 0xffff;

/** The manual speaks of 9 bits, but 360 and a sign need the design's 10. */
export const angleOf = (word: number): number => (word << 22) >> 22;

/** Folded into the first quadrant, so that multiples of a right angle are exact. */
function sine(degrees: number): number {
  const turned = ((degrees % FULL_TURN) + FULL_TURN) % FULL_TURN;
  const folded = Math.min(turned % HALF_TURN, HALF_TURN - (turned % HALF_TURN));
  return Math.sin((folded * Math.PI) / HALF_TURN) * (turned > HALF_TURN ? -1 : 1);
}

function trigonometry(opcode: number, degrees: number): number {
  const [sin, cos] = [sine(degrees), sine(degrees + RIGHT_ANGLE)];
  if (opcode === Opcode.SIN || opcode === Opcode.COS) return opcode === Opcode.SIN ? sin : cos;
  const [above, below] = opcode === Opcode.TAN ? [sin, cos] : [cos, sin];
  return below === 0 ? above * STEEPEST : above / below || 0;
}

function setFlag(thread: Uint32Array, flag: number, on: boolean): void {
  thread[STATUS] = on ? thread[STATUS] | flag : thread[STATUS] & ~flag;
}

/** As in the design, C is the borrow of a subtraction, and V is signed overflow. */
function add(thread: Uint32Array, a: number, b: number, sign: number, withCarry: boolean): number {
  const carry = withCarry && thread[STATUS] & Status.C ? 1 : 0;
  const unsigned = a + sign * (b + carry);
  const signed = (a | 0) + sign * ((b | 0) + carry);
  setFlag(thread, Status.C, unsigned !== unsigned >>> 0);
  setFlag(thread, Status.V, signed !== (signed | 0));
  return unsigned;
}

function shift(thread: Uint32Array, word: number, a: number): number {
  const [type, by] = [SHIFTS[get(word, Shift.TYPE)], get(word, Shift.AMOUNT) + 1];
  if (type === "LSL") setFlag(thread, Status.C, a << (by - 1) < 0);
  if (type === "LSR") setFlag(thread, Status.C, ((a >>> (by - 1)) & 1) === 1);
  if (type === "ROL") return (a << by) | (a >>> (32 - by));
  if (type === "ROR") return (a >>> by) | (a << (32 - by));
  if (type === "ASR") return a >> by;
  return type === "RIGHT" || type === "LSR" ? a >>> by : a << by;
}

function resultOf(thread: Uint32Array, word: number, a: number, b: number): number {
  const opcode = get(word, Word.OPCODE);
  switch (opcode) {
    case Opcode.MOV:
      return a;
    case Opcode.AND:
      return a & b;
    case Opcode.OR:
      return a | b;
    case Opcode.XOR:
      return a ^ b;
    case Opcode.SHFT:
      return shift(thread, word, a);
    case Opcode.ADD:
    case Opcode.ADDC:
      return add(thread, a, b, 1, opcode === Opcode.ADDC);
    case Opcode.SUB:
    case Opcode.SUBB:
      return add(thread, a, b, -1, opcode === Opcode.SUBB);
    case Opcode.MUL:
      return (a & HALF_WORD) * (b & HALF_WORD);
    case Opcode.RCP:
      return bitsOf(1 / ((a << 24) >> 24));
    default:
      return bitsOf(trigonometry(opcode, angleOf(a)));
  }
}

export function calculate(thread: Uint32Array, word: number, a: number, b: number): number {
  const result = resultOf(thread, word, a, b) | 0;
  setFlag(thread, Status.Z, result === 0);
  setFlag(thread, Status.N, result < 0);
  setFlag(thread, Status.ZORN, result <= 0);
  return result >>> 0;
}
