import { expect, test } from "bun:test";
import { boot } from "./boot.ts";

test("a GT215 boots and draws", () => {
  const { id, picture, faults } = boot("node_modules/barzero/roms/rectangle.txt");
  expect([id, picture.width, faults]).toEqual([0xa3, 160, []]);
});
