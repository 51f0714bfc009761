import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { barzero } from "../cli/barzero.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();
const options = (name, ...values) => values.flatMap((value) => [`--${name}`, value]);

test("the vµc's example halves a surface's vectors, from its machine code", () => {
  const [code, surface] = [scratch("halve.bin"), scratch("out")];
  expect(barzero(["asm", "--isa", "vuc", "roms/video/halve.vuc", "-o", code]).status).toBe(0);
  const { status } = barzero([
    ...["shader", "--isa", "vuc", code, "--save", `mvsurf_out=${surface}`],
    ...options("buffer", `mvsurf_in=u32:${16 | (10 << 14)},${0x3ffa}`, "mvsurf_out=u32[2]"),
    ...options("set", "MVSURF_IN_LEFT=0x101", "MVSURF_OUT_LEFT=0x101"),
  ]);
  expect(status).toBe(0);
  expect(readFileSync(surface)).toEqual(Buffer.from(Uint32Array.of(8 | (5 << 14), 0x3ffd).buffer));
});

test("VP1's example blends two rows and adds a residual", () => {
  const { stdout } = barzero([
    ...["shader", "roms/video/blend.vp1", "--json", "--get", "DS[32..35]"],
    ...options("set", "DS=0,40,80,120", "DS[16]=100,100,100,100", "v2=5,0,-5,-1"),
  ]);
  expect(JSON.parse(stdout)).toMatchObject({
    finished: true,
    registers: { "DS[32..35]": [30, 50, 85, 115] },
    faults: [],
  });
});

test("the macro's example steps both ways", () => {
  const input = "next 2\nget $cmd $data\nprevious\nget data\nuntil 8\nnext\noutput\nprevious 99\n";
  const { stdout } = barzero(["shader", "roms/video/block.vp2macro", "--set", "p0=0x305", "--debug"], { input });
  expect(stdout.match(/^OK \w+/gm)).toEqual(["OK 6", "OK 5", "OK 8", "OK end", "OK 4"]);
  expect(stdout).toMatch(/\$cmd = 45060\s+\$data = 80\b.*data = 48\b.*command 0x0b008: data 0xffffffff/s);
});

test("the host wakes a sleeping vµc from the prompt", () => {
  const input = "until 27\nnext\nwrite VUC.H2V 1\nnext\n";
  const { stdout } = barzero(["shader", "roms/video/halve.vuc", "--set", "MVSURF_IN_LEFT=0x101", "--debug"], { input });
  expect(stdout).toMatch(/waits for its host.*OK 28.*OK end/s);
});

test("bad input ends with 2, and a fault with 1", () => {
  const shader = (input, ...rest) => barzero(["shader", "--isa", "vuc", "-", ...rest], { input });
  expect(shader("nop\nadd $r1")).toMatchObject({ status: 2, stderr: expect.stringContaining("-:2:8: expected") });
  expect(shader("nop", "--set", "D[2047]=1,2")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("room for 1"),
  });
  expect(shader("mbinext")).toMatchObject({ status: 1, stderr: expect.stringContaining("not describe mbinext") });
});

test("decode lists the example's packets", () => {
  expect(barzero(["decode", "--mbring", "vp2", "roms/video/slice.txt"]).stdout).toMatch(
    /mvd_x=4 mvd_y=-2.*mb_qp_delta=-2.*7 -3 0 1/s,
  );
});
