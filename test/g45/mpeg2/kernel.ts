// One kernel for every MPEG-2 macroblock, with the standard's own arithmetic. It writes the prediction to the
// picture, and then adds each coded block to it. All pictures lie one below the other in one surface.

/** The constants: the two quantiser matrices, the cosines, the table of scales, and a register of rows and columns. */
export const CONSTANT_REGISTERS = 14;
const [MATRICES, COSINES, SCALES, PLACES, MACROBLOCK] = [1, 5, 13, 14, 15];
/** In `PLACES`. Four references follow: forward and backward, each for the top and the bottom field. */
const [TARGET, CHROMA_ROW, CR_COLUMN, REFERENCES] = [0, 1, 2, 3];
const [LEVELS, VALUES, COLUMNS, SCALARS, HEADER, PIXELS, SUM, TOTAL, WORK] = [40, 44, 52, 60, 64, 65, 70, 78, 86];
const [READ, WRITE] = [0x04148000 | (4 << 11), 0x05502000];

const EIGHT = [0, 1, 2, 3, 4, 5, 6, 7];
const each = (list, text) => list.map(text).join("\n");
const row = (register, type = "D") => `g${register}<8,8,1>${type}`;
const words = (register) => `g${register}<16,16,1>W`;
const one = (register, element, type = "D") => `g${register}.${element}<0,1,0>${type}`;
const [FLAGS, CODING] = [one(MACROBLOCK, 0, "UD"), one(MACROBLOCK, 2, "UD")];
const indexed = (type) => `g[a0]<0,1,0>${type}`;

/** Scalars have names, which get places as they are met. */
const names: string[] = [];
function scalar(name, region = "<0,1,0>") {
  if (typeof name === "number") return `${name}D`;
  if (name.includes("<")) return name;
  const at = names.includes(name) ? names.indexOf(name) : names.push(name) - 1;
  return `g${SCALARS + (at >> 3)}.${at & 7}${region}D`;
}
const op = (mnemonic, to, ...from) =>
  `${mnemonic}(1) ${scalar(to, "<1>")} ${from.map((name) => scalar(name)).join(" ")}`;
const bits = (to, from, low, count) => `${op("shr", to, from, low)}\n${op("and", to, to, 2 ** count - 1)}`;
const jump = (label) => `jmpi ip<1>UD ip<0,1,0>UD ${label}`;
const when = (left, test, right, then) => `${op(`cmp.${test}`, "null<1>D", left, right)}\n(+f0.0) ${then}`;
const point = (register, bytes) => op("add", "a0<1>UW", bytes, 32 * register);

/** `view` is 0 for the frame, and 1 or 2 for a field, which the message then asks for. */
function transfer(label, descriptor) {
  const send = (control) => `send(8) 0 g${PIXELS}<1>UD ${row(HEADER, "UD")} ${descriptor | (control << 8)}`;
  return `
    ${op("mov", `g${HEADER}.2<1>D`, "size")}
    ${when("view", "nz", 0, jump(`${label}_field`))}
    ${send(0)}
    ${jump(`${label}_done`)}
    ${label}_field: ${when("view", "z", 2, jump(`${label}_bottom`))}
    ${send(0b110)}
    ${jump(`${label}_done`)}
    ${label}_bottom: ${send(0b111)}
    ${label}_done:`;
}

/** Addresses `x` and `y` of `plane`, in the picture that starts at a row. */
const place = (picture) => `
  ${op("mov", "t", picture)}
  ${when("plane", "nz", 0, op("add", "t", "t", one(PLACES, CHROMA_ROW)))}
  ${when("view", "nz", 0, op("asr", "t", "t", 1))}
  ${op("add", `g${HEADER}.1<1>D`, "t", "y")}
  ${op("mov", `g${HEADER}.0<1>D`, "x")}
  ${when("plane", "z", 2, op("add", `g${HEADER}.0<1>D`, "x", one(PLACES, CR_COLUMN)))}`;

/** The upper or lower half of a plane's block, or one of its fields. */
const originOfHalf = `
  ${op("shr", "x", one(MACROBLOCK, 6, "UW"), "chroma")}
  ${op("shr", "y", one(MACROBLOCK, 7, "UW"), "chroma")}
  ${op("shl", "t", "half", 3)}
  ${op("shr", "t", "t", "chroma")}
  ${when("byField", "nz", 0, op("shr", "y", "y", 1))}
  (-f0.0) ${op("add", "y", "y", "t")}`;

/** The mean of four reads, which are the same where a vector has no half. */
const fromReference = `
  ${op("mul", "vector", "half", "split")}
  ${op("shl", "vector", "vector", 1)}
  ${op("add", "vector", "vector", "direction")}
  ${op("shl", "t", "vector", 2)}
  ${op("add", "t", "t", 16)}
  ${point(MACROBLOCK, "t")}
  ${each(["dx", "dy"], (name, axis) => {
    const towardZero = `${when(name, "l", 0, op("add", name, name, "chroma"))}\n${op("asr", name, name, "chroma")}`;
    return `${op("mov", name, `g[a0 ${2 * axis}]<0,1,0>W`)}\n${towardZero}`;
  })}
  ${op("add", "t", "vector", 28)}
  ${bits("bottom", FLAGS, "t", 1)}
  ${op("add", "view", "bottom", 1)}
  ${op("or", "t", "byField", "parity")}
  ${when("t", "z", 0, op("mov", "view", 0))}
  ${op("shl", "t", "direction", 1)}
  ${op("add", "t", "t", "bottom")}
  ${op("shl", "t", "t", 2)}
  ${point(PLACES, "t")}
  ${op("mov", "reference", `g[a0 ${4 * REFERENCES}]<0,1,0>D`)}
  ${each(EIGHT, (part) => `mov(16) g${SUM + part}<1>W 2W`)}
  ${op("mov", "corner", 0)}
  corner: ${originOfHalf}
  ${each(["x", "y"], (name, axis) =>
    [
      bits("t", "corner", axis, 1),
      op("add", "t", "t", `d${name}`),
      op("asr", "t", "t", 1),
      op("add", name, name, "t"),
    ].join("\n"),
  )}
  ${place("reference")}
  ${transfer("predict", READ)}
  ${each(EIGHT, (part) => `add(16) g${SUM + part}<1>W ${words(SUM + part)} g${PIXELS + (part >> 1)}.${16 * (part & 1)}<16,16,1>UB`)}
  ${op("add", "corner", "corner", 1)}
  ${when("corner", "l", 4, jump("corner"))}
  ${each(EIGHT, (part) => `asr(16) g${WORK}<1>W ${words(SUM + part)} 2W\nadd(16) g${TOTAL + part}<1>W ${words(TOTAL + part)} ${words(WORK)}`)}`;

/** The decoder leaves intra blocks signed, so their prediction is 128. */
const predict = `
  ${op("mov", "part", 0)}
  part: ${op("shr", "plane", "part", 1)}
  ${op("and", "half", "part", 1)}
  ${op("sel.l", "chroma", "plane", 1)}
  ${op("mov", "size", 0x7000f)}
  ${when("chroma", "nz", 0, op("mov", "size", 0x30007))}
  ${op("shl", "t", "intra", 7)}
  ${op("add", "t", "t", "both")}
  ${each(EIGHT, (part) => `mov(16) g${TOTAL + part}<1>W ${scalar("t")}`)}
  ${op("mov", "direction", 0)}
  direction: ${op("add", "t", "direction", 17)}
  ${bits("t", FLAGS, "t", 1)}
  ${when("t", "z", 0, jump("unused"))}
  ${fromReference}
  unused: ${op("add", "direction", "direction", 1)}
  ${when("direction", "l", 2, jump("direction"))}
  ${each(EIGHT, (part) => `asr(16) m${1 + (part >> 1)}.${16 * (part & 1)}<1>UB ${words(TOTAL + part)} ${scalar("both")}`)}
  ${originOfHalf}
  ${op("mov", "view", "parity")}
  ${when("byField", "nz", 0, op("add", "view", "half", 1))}
  ${place(one(PLACES, TARGET))}
  ${transfer("predicted", WRITE)}
  ${op("add", "part", "part", 1)}
  ${when("part", "l", 6, jump("part"))}`;

const dequantise = `
  ${point(MACROBLOCK + 1, "next")}
  ${each([0, 1, 2, 3], (part) => `mov(16) g${LEVELS + part}<1>W g[a0 ${32 * part}]<16,16,1>W`)}
  ${op("add", "next", "next", 128)}
  ${op("shl", "t", "inter", 6)}
  ${point(MATRICES, "t")}
  mov(8) g${WORK + 1}<1>D 0D
  ${each(EIGHT, (v) => {
    const [levels, to, value] = [`g${LEVELS + (v >> 1)}.${8 * (v & 1)}<8,8,1>W`, `g${VALUES + v}<1>D`, row(VALUES + v)];
    const dc = when("intra", "nz", 0, op("shl", `g${VALUES}<1>D`, one(LEVELS, 0, "W"), "dcShift"));
    return `
      sel.l(8) ${to} ${levels} ${scalar("inter")}
      sel.ge(8) ${to} ${value} -${scalar("inter")}
      add(8) ${to} ${value} ${levels}
      add(8) ${to} ${value} ${levels}
      mul(8) ${to} ${value} g[a0 ${8 * v}]<8,8,1>UB
      mul(8) g${WORK}<1>F ${value} ${scalar("scale")}
      mul(8) ${to} ${row(WORK, "F")} 0.03125F
      sel.l(8) ${to} ${value} 2047D
      sel.ge(8) ${to} ${value} -2048D
      ${v === 0 ? dc : ""}
      xor(8) g${WORK + 1}<1>D ${row(WORK + 1)} ${value}`;
  })}
  // Mismatch control makes the sum odd.
  ${op("mov", "t", 1)}
  ${each(EIGHT, (u) => op("xor", "t", "t", one(WORK + 1, u)))}
  ${op("and", "t", "t", 1)}
  ${op("xor", `g${VALUES + 7}.7<1>D`, one(VALUES + 7, 7), "t")}
  ${each(EIGHT, (v) => `mov(8) g${VALUES + v}<1>F ${row(VALUES + v)}`)}`;

/** A row that is the sum of eight rows, each times a scalar. */
const combine = (to, rows, weight) =>
  each(EIGHT, (k) => `${k ? "mac" : "mul"}(8) ${k < 7 ? "acc0" : `g${to}`}<1>F ${row(rows + k, "F")} ${weight(k)}`);

const addBlocks = `
  ${each(["block", "next"], (name) => op("mov", name, 0))}
  ${op("mov", "size", 0x70007)}
  block: ${op("add", "t", `-${scalar("block")}`, 11)}
  ${bits("t", CODING, "t", 1)}
  ${when("t", "z", 0, jump("uncoded"))}
  ${dequantise}
  ${op("add", "plane", "block", -3)}
  ${op("sel.ge", "plane", "plane", 0)}
  ${op("sel.l", "chroma", "plane", 1)}
  ${op("mov", "view", "parity")}
  ${bits("half", "block", 1, 1)}
  ${bits("byField", FLAGS, 21, 1)}
  ${when("chroma", "nz", 0, op("mov", "half", 0))}
  (+f0.0) ${op("mov", "byField", 0)}
  ${originOfHalf}
  (+f0.0) ${op("add", "view", "half", 1)}
  ${op("and", "t", "block", 5)}
  ${when("t", "z", 1, op("add", "x", "x", 8))}
  ${place(one(PLACES, TARGET))}
  ${transfer("before", READ)}
  ${each(EIGHT, (y) => {
    const [register, byte] = [y >> 2, 8 * (y & 3)];
    return `
      ${combine(COLUMNS + y, VALUES, (v) => one(COSINES + v, y, "F"))}
      ${combine(WORK, COSINES, (u) => one(COLUMNS + y, u, "F"))}
      add(8) g${WORK}<1>F ${row(WORK, "F")} 0.5F
      rndd(8) g${WORK}<1>D ${row(WORK, "F")}
      add.sat(8) m${1 + register}.${byte}<1>UB ${row(WORK)} g${PIXELS + register}.${byte}<8,8,1>UB`;
  })}
  ${transfer("after", WRITE)}
  uncoded: ${op("add", "block", "block", 1)}
  ${when("block", "l", 6, jump("block"))}`;

export const KERNEL = `
  ${bits("intra", FLAGS, 16, 1)}
  ${op("xor", "inter", "intra", 1)}
  ${bits("t", FLAGS, 17, 2)}
  ${when("t", "z", 3, op("mov", "both", 1))}
  ${bits("t", CODING, 13, 2)}
  ${op("add", "dcShift", `-${scalar("t")}`, 3)}
  ${bits("t", CODING, 0, 5)}
  ${point(SCALES, "t")}
  ${op("mov", "scale", indexed("UB"))}
  // Each direction has two vectors with 16×8 motion in a field, and with anything but frame motion in a frame.
  ${bits("t", FLAGS, 24, 2)}
  ${when("t", "z", 2, op("mov", "split", 1))}
  ${bits("parity", CODING, 16, 2)}
  ${when("parity", "z", 3, op("xor", "split", "split", 1))}
  (+f0.0) ${op("mov", "byField", "split")}
  (+f0.0) ${op("mov", "parity", 0)}
  ${predict}
  ${addBlocks}
  send(8) 0 null<1>UD g0<8,8,1>UD 0x87100000`;
