import { expect, test } from "vitest";
import { debug, rom } from "./session.ts";

const CENTRE = "vram:0x100000+(60*160+80)*4";

test("a method's breakpoint stops before it, if its condition holds", () => {
  const { say, ok } = debug(rom("rectangle.txt"));
  ok("break method 2D.DRAW_COLOR if $value == 0xffff8000");
  expect(say("continue")).toContain("next: 2D.DRAW_COLOR = 0xffff8000");
  expect(ok("read 2D.DRAW_COLOR")).toBe("0xff102040");
  expect(ok("step command", "read 2D.DRAW_COLOR")).toBe("0xffff8000");
  expect(say("continue")).toContain("the ROM has ended");
});

test("a register's breakpoint stops straight after the access", () => {
  const { say, ok } = debug(rom("rectangle.txt"));
  ok("break write PFIFO.PUSH0");
  expect(say("continue")).toContain("the host wrote PFIFO.PUSH0 = 0x00000001 (ACCESS)");
  expect([ok("read PFIFO.PUSH0.ACCESS"), ok("read PFIFO.PULL0.ACCESS")]).toEqual(["0x1", "0x0"]);
});

test("a watch finds each write, forwards and in reverse", () => {
  const { say, ok } = debug(rom("rectangle.txt"));
  ok(`watch ${CENTRE}`);
  expect(say("continue")).toContain("0x00000000 to 0xff102040");
  const first = ok("digest");
  expect(say("continue")).toContain("0xff102040 to 0xffff8000");
  expect(say("continue")).toContain("the ROM has ended");
  expect(say("reverse")).toContain("0xff102040 to 0xffff8000");
  expect(ok("reverse", "digest")).toBe(first);
  expect(say("reverse")).toBe("  history begins here\nOK 0");
});

test("faults and interrupts stop a run", () => {
  for (const [kind, reason] of [
    ["fault", "PFB PAGE_NOT_PRESENT"],
    ["fault if $address == 0x210000", "PFB PAGE_NOT_PRESENT"],
    ["interrupt PGRAPH", "interrupt from PGRAPH"],
  ]) {
    const { say, ok } = debug(rom("broken-page-fault.txt"));
    ok(`break ${kind}`);
    expect(say("continue")).toContain(reason);
    expect(say("continue")).not.toContain("breakpoint");
  }
});

test("steps by draw go both ways", () => {
  const { ok } = debug(rom("rectangle.txt"));
  const centre = (line) => ok(line, `print [${CENTRE}]`);
  expect(["step draw", "step draw", "back draw"].map(centre)).toEqual(["0xff102040", "0xffff8000", "0xff102040"]);
});

test("a wait that nothing can end fails, and says who waits", () => {
  const { say } = debug(rom("broken-semaphore.txt"));
  expect(say("wait interrupt")).toMatch(/channel 1 waits for the semaphore at 0x50000.*\nFAIL nothing moves/);
});
