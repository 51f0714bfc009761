import { InputError, Machine } from "barzero";
import { expect, test } from "vitest";

test("a test drives a card through the library", () => {
  using machine = new Machine({ rom: "roms/rectangle.txt" });
  expect(machine.read("PMC.ID.GPU_ID")).toBe(0xa3);
  expect(machine.run()).toBe(true);
  expect(machine.command("pixel 80 60").value).toBe("0xffff8000");

  machine.command("push 2D.DRAW_COLOR 0xff00ff00");
  machine.command("push 2D.DRAW_POINT32_X 0 0 8 8");
  machine.tick(100);
  expect([...machine.picture().rgba.subarray(0, 4)]).toEqual([0, 255, 0, 255]);
  expect(machine.faults).toEqual([]);
});

test("mistakes are InputErrors, and the guest's are faults", () => {
  expect(() => new Machine({ card: "voodoo" })).toThrow(InputError);
  using machine = new Machine();
  expect(() => machine.read("PMC.DI")).toThrow("did you mean PMC.ID?");
  machine.write("PMC.ID", 1);
  expect(machine.faults).toMatchObject([{ kind: "guest", block: "PMC", name: "READ_ONLY_REGISTER" }]);
});

test("tools that resolve packages as Node does get the same exports", async () => {
  expect({ ...(await import("../src/on-bun.js")) }).toEqual({ ...(await import("../src/index.ts")) });
});
