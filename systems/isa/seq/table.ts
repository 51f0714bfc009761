// SEQ, the scripts that NVIDIA's firmware for PDAEMON interprets. The manual has no mnemonics, so these are ours.
// A name's parts say what is done, and to what: the last `value`, the last `register`, or a word of `out`.

/** By opcode: the name, and the number of parameters. `writes` takes any number of pairs. */
export const SEQ_OPERATIONS: Readonly<Record<number, readonly [name: string, parameters: number]>> = {
  0: ["set.value", 1],
  1: ["set.register", 1],
  2: ["or.value", 1],
  3: ["or.register", 1],
  4: ["and.value", 1],
  5: ["and.register", 1],
  6: ["add.value", 1],
  7: ["add.register", 1],
  8: ["shift.value", 1],
  9: ["shift.register", 1],
  10: ["read.last", 0],
  11: ["read.at", 1],
  12: ["read.offset", 1],
  13: ["write.last", 0],
  14: ["write.at", 1],
  15: ["write.offset", 1],
  16: ["exit", 0],
  19: ["wait", 1],
  20: ["await.status", 2],
  21: ["await.mask", 2],
  22: ["exit.with", 1],
  23: ["compare", 1],
  24: ["branch.eq", 1],
  25: ["branch.ne", 1],
  26: ["branch.lt", 1],
  27: ["branch.gt", 1],
  28: ["branch", 1],
  29: ["irq.off", 0],
  30: ["irq.on", 0],
  31: ["and.read", 1],
  32: ["pause", 1],
  33: ["writes", 2],
  34: ["out.store", 1],
  35: ["out.store.indirect", 1],
  36: ["out.set", 2],
  37: ["out.set.indirect", 2],
  38: ["out.value", 1],
  39: ["out.value.indirect", 1],
  40: ["out.register", 1],
  41: ["out.register.indirect", 1],
  42: ["out.add", 2],
  // The manual's table gives one parameter, and its pseudocode uses two.
  43: ["out.compare", 2],
  44: ["or.read", 1],
  45: ["display", 2],
  46: ["wait.posted", 1],
  48: ["out.or", 1],
  49: ["out.or.indirect", 1],
  50: ["out.and", 1],
  51: ["out.and.indirect", 1],
  52: ["out.time", 1],
  53: ["out.time.indirect", 1],
  56: ["nop", 0],
  59: ["out.sum", 1],
  60: ["out.sum.indirect", 1],
};

export const LENGTH_SHIFT = 16;

interface SeqInstruction {
  readonly name: string;
  readonly parameters: readonly number[];
}

export function takes(opcode: number, count: number): boolean {
  const [name, wanted] = SEQ_OPERATIONS[opcode] ?? [];
  return name === "writes" ? count > 0 && count % 2 === 0 : count === wanted;
}

/** The instruction at a word of a script. Anything else ends the script. */
export function decodeSeq(words: Uint32Array, at: number): SeqInstruction | undefined {
  const [opcode, length] = [words[at] & ((1 << LENGTH_SHIFT) - 1), words[at] >>> LENGTH_SHIFT];
  if (at + length > words.length || !takes(opcode, length - 1)) return undefined;
  return { name: SEQ_OPERATIONS[opcode][0], parameters: [...words.subarray(at + 1, at + length)] };
}
