import * as fc from "fast-check";
import { expect, test } from "vitest";
import { ALL_COMMANDS } from "../../src/debug/commands/all.ts";
import { HOST_COMMANDS } from "../../src/debug/commands/host.ts";
import { complete } from "../../src/debug/completion.ts";
import { debug, rom } from "./session.ts";

test("qtest's commands have qtest's replies", () => {
  const { say } = debug();
  const dialogue = [
    ["outl 0xcf8 0x80000800", "OK"],
    ["inl 0xcfc", "OK 0xca310de"],
    ["inb 0xcfc", "OK 0x00de"],
    ["writeq 0x1000 0xfedcba9876543210", "OK"],
    ["readq 0x1000", "OK 0xfedcba9876543210"],
    ["readw 4098", "OK 0x0000000000007654"],
    ["writeb 010000 0x1ff", "OK"],
    ["read 0x1000 3", "OK 0xff3254"],
    ["write 0x1000 4 0xa1b2", "OK"],
    ["readl 0x1000", "OK 0x000000000000b2a1"],
    ["b64write 0x1000 2 AQID", "OK"],
    ["memset 0x1003 1 0x7f", "OK"],
    ["b64read 0x1000 4", `OK ${Buffer.of(1, 2, 0, 0x7f).toString("base64")}`],
    ["clock_step 5000", "OK 5000"],
    ["clock_set 2000", "OK 5000"],
    ["clock_set 9000", "OK 9000"],
    ["tick 3", "OK 12"],
    ["endianness", "OK little"],
    ["irq_intercept_in ioapic", "OK"],
    ["write PMC.INTR_ENABLE SOFTWARE=1", "OK"],
    ["write PMC.INTR.SOFTWARE 1", "IRQ raise 11\nOK"],
    ["writel PMC.INTR 0", "IRQ lower 11\nOK"],
  ];
  expect(dialogue.map(([line]) => [line, say(line)])).toEqual(dialogue);
});

test("a register is the same by name, bus address and offset, and shows its fields", () => {
  const { say, ok } = debug();
  expect(say("read PMC.ID")).toMatch(/GPU_ID +\[27:20\] +0xa3\nOK 0x0a3180a2$/);
  for (const name of ["pmc.id", "BAR0", "0", ok("print &PMC.ID")]) expect(say(`read ${name}`)).toBe(say("read PMC.ID"));
  expect(ok("read PCI.ID.VENDOR")).toBe("0x10de");
  expect(say("read PTIMER")).toMatch(/0x009200 +CLOCK_DIV +0x00000144/);
});

test("writes by name keep the other fields, and know floats and named values", () => {
  const { ok } = debug();
  expect(ok("write PMC.ENABLE.PTIMER 0", "read PMC.ENABLE")).toBe("0xfffeffff");
  expect(ok("write PFIFO.PLAYLIST ADDRESS=5 TARGET=SYSRAM_SNOOP", "read PFIFO.PLAYLIST")).toBe("0x20000005");
  expect(ok("write 3D.CLEAR_COLOR[2] -0.5", "read 3D.CLEAR_COLOR[1+1]")).toBe("0xbf000000");
  expect(ok("write PCI.INTERRUPT.LINE 5", "read PCI.INTERRUPT")).toBe("0x00000105");
});

test("expressions agree with the language's own arithmetic", async () => {
  const { ok } = debug();
  const number = fc.bigInt({ min: 1n, max: 0xffffn });
  const arithmetic = fc.property(number, number, number, (a, b, c) => {
    expect(BigInt(ok(`print ${a} + ${b}*${c} << 2 | ${c} % ${a} ^ (${a}&~${b})`))).toBe(
      ((a + b * c) << 2n) | ((c % a) ^ (a & ~b)),
    );
  });
  await fc.assert(arithmetic, { seed: 1 });
  expect(ok("set base = 0x100", "poke $base 7 9", "print [$base+4] - [ram:0x100]")).toBe("0x2");
});

test("expect says what it found", () => {
  const { say } = debug();
  expect(say("expect PMC.ID.GPU_ID 0xa3")).toBe("OK");
  expect(say("expect PMC.ID & 0xff == 1")).toMatch(/^FAIL expected .*left is 0xa2 and the right 0x1$/);
});

test.each([
  ["raed PMC.ID", "read"],
  ["read PMC.INTR_ENALBE", "PMC.INTR_ENABLE"],
  ["read PFIF.DMA_GET", "PFIFO.DMA_GET"],
  ["read PMC.ID.GPUID", "GPU_ID"],
  ["step darw", "draw"],
  ["break falut", "fault"],
  ["break method 3D.CLEAR_BUFFER", "3D.CLEAR_BUFFERS"],
  ["dump varm:0", "vram"],
])("%s gets the nearest name", (line, name) => {
  expect(debug().say(line)).toMatch(new RegExp(`^FAIL .*did you mean ${name}\\?$`));
});

test("any line gets one closing answer and no exception", async () => {
  const { say } = debug(rom("rectangle.txt"));
  const pieces =
    "0 1 -1 4 0x10 1e9 09 ( ) [ ] & $ $x == if . PMC.ID 2D.ROP[ vram: va:0 draw \x1b[2J __proto__ constructor";
  const word = fc
    .array(fc.constantFrom(...pieces.split(" ")), { minLength: 1, maxLength: 2 })
    .map((all) => all.join(""));
  const names = ALL_COMMANDS.commands
    .filter(({ usage }) => !/FILE|ROM/.test(usage))
    .map(({ usage }) => usage.split(" ")[0]);
  const line = fc.tuple(fc.constantFrom(...names), fc.array(word, { maxLength: 4 }));
  for (const [name, args] of await fc.sample(line, { numRuns: 2500, seed: 2 })) {
    const lines = say([name, ...args].join(" ")).split("\n");
    expect(lines.findIndex((each) => /^(OK|FAIL)/.test(each))).toBe(lines.length - 1);
    expect(lines.join("")).not.toContain("\x1b");
  }
  expect(say(`print ${"(".repeat(500)}1`)).toMatch(/^FAIL .*nests at most/);
});

test("pushed methods run", () => {
  const { ok } = debug(rom("rectangle.txt"));
  ok("continue", "push 2D.DRAW_COLOR 0xff00ff00", "push 2D.DRAW_POINT32_X 0 0 2 1", "wait idle");
  expect(ok("read BAR1+0x100000 12")).toBe("0x00ff00ff00ff00ff402010ff");
  expect(debug().say("push 2D.DRAW_COLOR 0")).toMatch(/^FAIL no channel is enabled/);
});

test("completion goes from commands to blocks, registers and fields", () => {
  const { session } = debug();
  const matches = (line) => complete(session, line)[0];
  expect(matches("dig")).toEqual(["digest"]);
  expect(matches("read pti")).toEqual(["PTIMER."]);
  expect(matches("read pmc.intr_e")).toEqual(["PMC.INTR_ENABLE"]);
  expect(matches("print 1+(PMC.ID.G")).toEqual(["PMC.ID.GPU_ID"]);
});

test("no command that a ROM may hold takes a file", () => {
  expect(HOST_COMMANDS.commands.filter(({ usage }) => /FILE|ROM/.test(usage))).toEqual([]);
});
