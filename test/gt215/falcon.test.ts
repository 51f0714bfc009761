import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { debug, rom } from "../debug/session.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();

function file(name, text) {
  writeFileSync(scratch(name), text);
  return scratch(name);
}

function card(code) {
  const rig = debug();
  if (code) rig.ok(`firmware pdaemon ${file("code.s", code)}`);
  return {
    ...rig,
    get: (name) => Number(rig.ok(`print PDAEMON.${name}`)),
    set: (...writes) => rig.ok(...writes.map((write) => `write PDAEMON.${write}`)),
  };
}

test.each(["daemon.txt", "copy.txt"])("%s meets its expectations", (name) => {
  const { say, session } = debug(rom(name));
  expect(say("continue")).toContain("the ROM has ended");
  expect(session.machine.faults).toEqual([]);
});

test("the debugger steps firmware forwards and back", () => {
  const { say, ok } = debug();
  ok(`firmware PDAEMON ${rom("daemon.s")}`);
  expect(say("step command 3")).toContain("next: PDAEMON 0x0007: mov $r1 0x");
  expect(ok("print PDAEMON.CPU.SP")).toBe("0x3000");
  expect(say("back command")).toContain("next: PDAEMON 0x0004: mov $sp $r1");
  expect(ok("print PDAEMON.CPU.SP")).toBe("0x0");
  expect(Number(ok("continue", "write PDAEMON.H2D 0", "continue", "print PDAEMON.D2H"))).toBe(
    Bun.hash.crc32(new Uint8Array(4)),
  );
});

test("firmware comes from a C header too, and a bad file changes nothing", () => {
  const { ok, say, get } = card();
  const header = "u32 x_data[] = {\r\n/* 0: a */ 0x1234,\r\n};\r\nu32 x_code[] = { 0xf8000198, 0x02 };";
  ok(`firmware pdaemon ${file("x.h", header)}`, "continue");
  expect([get("CPU.R[1]"), get("UC_CTRL.STOPPED"), get("INTR.EXIT")]).toEqual([0x1234, 1, 1]);
  const before = ok("digest");
  expect(say(`firmware pdaemon ${file("bad.s", "ret\nfly")}`)).toContain("bad.s:2:1: there is no instruction fly");
  expect(say(`firmware pcopy ${file("big.bin", Buffer.alloc(0x2001))}`)).toContain("room for 8192 bytes of code");
  expect(ok("digest")).toBe(before);
});

test("assembled firmware brings its data", () => {
  const { ok, get } = card(
    ".section my_data\n.skip 8\nword: .b32 0x1234\n.section my_code\nld b32 $r1 D[$r0+word]\nexit",
  );
  ok("continue");
  expect(get("CPU.R[1]")).toBe(0x1234);
});

test("a trap handler pages code in from VRAM", () => {
  const { ok, get, session } = card(`
    mov $r1 handler
    mov $tv $r1
    jmp 0x4200
    handler: mov $r1 0x4200
    mov $r2 0x300
    xcld $r1 $r2
    xcwait
    bclr $flags ta
    iret`);
  // mov $r5 0x55; exit
  ok("poke BAR1+0x4200 0xf85557f0 2", "write PDAEMON.PORT[0] TYPE=VRAM", "continue");
  expect([get("CPU.R[5]"), get("CPU.TSTATUS")]).toEqual([0x55, 0xa04200]);
  ok("write PDAEMON.TLB_CMD COMMAND=3 PARAMETER=0x4280");
  expect(get("TLB_CMD_RES")).toBe(0x01000003);
  expect(session.machine.faults).toEqual([]);
});

test("a second trap stops the processor, and a port that is not set up interrupts", () => {
  const { ok, get, session } = card("xdst $r0 $r0\n.b8 0xf3");
  ok("continue");
  expect([get("UC_CTRL.STOPPED"), get("INTR.PORT_INVALID")]).toEqual([1, 1]);
  expect([...new Set(session.machine.faults.map(({ name }) => name))]).toEqual([
    "MEMIF_PORT_INVALID",
    "INVALID_OPCODE",
  ]);
});

test("the timers count 203 cycles a tick", () => {
  const { ok, get, set } = card();
  set("PERIODIC_PERIOD 999", "PERIODIC_TIME 999", "PERIODIC_ENABLE 1", "WATCHDOG_TIME 2000", "WATCHDOG_ENABLE 1");
  set("TIMER_START 700", "TIMER_INTR_EN 0x100", "TIMER_CTRL RUNNING=1");
  ok("tick 3");
  expect(["PERIODIC_TIME", "WATCHDOG_TIME", "TIMER_TIME", "INTR"].map(get)).toEqual([390, 1391, 91, 0]);
  ok("tick 8");
  expect(["PERIODIC_TIME", "WATCHDOG_TIME", "TIMER_TIME", "INTR"].map(get)).toEqual([766, 0, 0, 0x4003]);
});

test("tokens come in the order of their freeing, and a mutex has one holder", () => {
  const { ok, get, set } = card();
  const allocate = () => Number(ok("readl BAR0+0x10a488"));
  expect(Array.from({ length: 248 }, allocate).slice(-3)).toEqual([0xfd, 0xfe, 0xff]);
  set("TOKEN_FREE 0x20", "TOKEN_FREE 3", "TOKEN_FREE 9", "TOKEN_FREE 0x20");
  expect([allocate(), allocate(), allocate()]).toEqual([0x20, 9, 0xff]);
  const holders = [0xff, 5, 6, 0, 6].map((token) => set(`MUTEX_TOKEN[2] ${token}`) + get("MUTEX_TOKEN[2]"));
  expect(holders.map(Number)).toEqual([0, 5, 5, 0, 6]);
});

test("a second-level interrupt stays until its source is cleared", () => {
  const { get, set } = card();
  set("FIFO_INTR_EN 4", "FIFO_PUT[2] 1", "SUBINTR 2");
  expect([get("SUBINTR"), get("INTR")]).toEqual([2, 1 << 11]);
  set("FIFO_INTR 4", "SUBINTR 2");
  expect([get("SUBINTR"), get("INTR")]).toEqual([0, 0]);
});

test("the card's interrupt is redirected, and comes back when the request times out", () => {
  const { ok, get, set } = card();
  const pin = () => Number(ok("print PCI.COMMAND.INTX_STATUS"));
  set("IREDIR_TRIGGER DAEMON=1", "IREDIR_TIMEOUT 1000", "IREDIR_TIMEOUT_ENABLE 1");
  ok("write PMC.INTR_ENABLE SOFTWARE=1", "write PMC.INTR SOFTWARE=1", "tick 1");
  expect([pin(), get("INTR") >> 15]).toEqual([0, 1]);
  set("IREDIR_TRIGGER HOST_REQ=1");
  ok("tick 6");
  expect([pin(), get("INTR") >> 15, get("IREDIR_ERR_DETAIL")]).toEqual([1, 0, 1]);
});

test("the MMIO port reaches BAR0, and times out where nothing answers", () => {
  const { ok, get, set } = card();
  set("MMIO_ADDR 0", "MMIO_CTRL 0x100f1");
  ok("wait PDAEMON.MMIO_CTRL.BUSY == 0");
  expect(get("MMIO_VALUE")).toBe(Number(ok("print PMC.ID")));
  set("MMIO_ADDR 0x3b3330", "MMIO_CTRL 0x100f2");
  ok("wait PDAEMON.MMIO_CTRL.BUSY == 0");
  expect([get("MMIO_CTRL.TIMEOUT"), get("MMIO_ERR")]).toEqual([1, (0x3b3330 << 3) | 5]);
});

test("the idle counters share the time between PGRAPH's work and its rest", () => {
  const { ok } = debug(rom("rectangle.txt"));
  for (const mode of [1, 2, 3])
    ok(`write PDAEMON.COUNTER_MASK[${mode}] 1`, `write PDAEMON.COUNTER_MODE[${mode}] ${mode}`);
  ok("tick 100");
  const [idle, busy, all] = [1, 2, 3].map((counter) => Number(ok(`print PDAEMON.COUNTER_COUNT[${counter}]`)) / 203);
  expect([idle + busy, all]).toEqual([100, 100]);
  // A context switch, and 24,000 pixels at 8 a clock.
  expect(Math.abs(busy - (2200 + 3000) / 550)).toBeLessThan(2);
});

test("a SEQ script loops, waits and reaches registers", () => {
  const { say, ok } = debug();
  const script = `
    writes 0x10a5d0 0
    again: read.last
    add.value 3
    write.last
    out.add 1 1
    wait 2000
    compare 12
    branch.lt again
    shift.value -1
    out.store.indirect 1
    await.mask 0xff 3000
    exit.with -2`;
  expect(say(`seq ${file("script.s", script)}`)).toBe(
    "  out[1] = 0x4\n  out[4] = 0x6\n  value 0x6, register 0x10a5d0, awaits 0x0\nOK -2",
  );
  expect([ok("print PDAEMON.DSCRATCH[0]"), ok("tick 0")]).toEqual(["0xc", "11"]);
});

test("the bundled SEQ script changes a register while the memory is paused", () => {
  expect(debug().say(`seq ${rom("seq-pause.s")}`)).toMatch(/0x30000000\n.*0x30000700\n.*awaits 0x1\nOK 0$/);
});

test("a SEQ script pauses the memory, and waits for signals in either numbering", () => {
  const { say, ok } = debug(rom("display.txt"));
  const start = Number(ok("continue", "tick 0"));
  const script = `
    await.status 0x300 2000
    pause 1
    await.status 2 0
    pause 0
    await.status 0x10300 0
    await.status 0x400 0
    await.status 0x10000 5000000
    await.status 0x100 100000`;
  expect(say(`seq ${file("signals.s", script)}`)).toContain("awaits 0x1f\nOK 0");
  // The blank that had just begun lasts for 8 lines of 320 pixels, at 3.84 pixels a tick.
  expect(Math.abs(Number(ok("tick 0")) - start - (8 * 320) / 3.84)).toBeLessThan(5);
});

test("SUBENGINE_RESET resets the engine's own registers, and leaves the falcon's", () => {
  const { ok, get, set } = card();
  set("SCRATCH0 1", "DSCRATCH[3] 2", "THERM_BYTE_MASK 1", "OUTPUT_SET 4", "IREDIR_TRIGGER.DAEMON 1");
  expect([get("INPUT"), Number(ok("readl PDAEMON.TOKEN_ALLOC"))]).toEqual([4, 8]);
  set("SUBENGINE_RESET 1");
  const names = ["SCRATCH0", "DSCRATCH[3]", "THERM_BYTE_MASK", "INPUT", "IREDIR_STATUS", "TOKEN_ALLOC"];
  expect(names.map(get)).toEqual([1, 0, 0xf, 0, 0, 8]);
});

test("the performance counters see a falcon's sleep, and its USER signals as pulses or levels", () => {
  const { ok, set } = card("bset $flags $p0\nsleep $p0");
  const inputs = { PRE: 0x40, START: 0x4e, EVENT: 0x4f };
  for (const [name, signal] of Object.entries(inputs))
    ok(`write PCOUNTER.${name}_SRC[5] ${signal}`, `write PCOUNTER.${name}_OP[5] 0xaaaa`);
  ok("tick 1", "write PCOUNTER.CTRL[5] MODE=QUAD");
  set("PM_MODE 2", "PM_TRIGGER 1", "PM_TRIGGER 1");
  ok("tick 1", "write PDAEMON.PM_TRIGGER 2", "tick 3", "write PCOUNTER.PRE_OP[5] 0");
  const counts = Object.keys(inputs).map((name) => Number(ok(`print PCOUNTER.CTR_${name}[5]`).split(" ")[0]));
  expect(counts).toEqual([4 * 550, 2, 3 * 550]);
});
