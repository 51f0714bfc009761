// A 512×512 matrix product as a PTX job, beside the same loop in C at -O2. It needs nvcc and cc.
// bun bench/ptx.ts
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Buffer } from "../src/shader/inputs.ts";
import { contentsOf, loadJob, shaderMachine } from "../src/shader/job.ts";
import { decodeValues } from "../systems/job/request.ts";

const SIZE = 512;
const TILE = 16;
const ROUNDS = 5;
const TOLERANCE = 1e-4;

function matrix(name: string, period: number): Buffer {
  const { buffer } = new Float32Array(SIZE * SIZE).map((_, at) => ((at % period) + 1) / 1013);
  return { name, type: "f32", bytes: buffer.byteLength, content: new Uint8Array(buffer) };
}

/** Processor time from the text to the result, compiling included, and the last element. */
function emulate(text: string): number[] {
  const machine = shaderMachine({});
  const buffers = [matrix("a", 1009), matrix("b", 997), matrix("c", 1)];
  const shape = { grid: [SIZE / TILE, SIZE / TILE, 1], block: [TILE, TILE, 1], thread: 0 };
  const inputs = { buffers, args: ["a", "b", "c", `${SIZE}`], textures: [], set: [], get: [] };
  const start = process.cpuUsage();
  loadJob(machine, { isa: "ptx", sources: [{ name: "matrix.ptx", text }], ...shape, ...inputs });
  machine.runUntilIdle();
  const { user, system } = process.cpuUsage(start);
  return [(user + system) / 1e6, Number(decodeValues(contentsOf(machine.world, "c").bytes.subarray(-4), "f32")[0])];
}

const folder = mkdtempSync(join(tmpdir(), "barzero-bench-"));
try {
  const [source, ptx, host] = [
    join(import.meta.dirname, "matrix.cu"),
    join(folder, "matrix.ptx"),
    join(folder, "host"),
  ];
  execFileSync("nvcc", ["--ptx", source, "-o", ptx]);
  execFileSync("cc", ["-O2", "-x", "c", source, "-o", host]);
  const rounds = Array.from({ length: ROUNDS }, () => {
    const [peer, expected] = execFileSync(host, [`${SIZE}`], { encoding: "utf8" })
      .split(" ")
      .map(Number);
    const [ours, found] = emulate(readFileSync(ptx, "utf8"));
    if (!(Math.abs(found / expected - 1) < TOLERANCE)) throw new Error(`the product has ${found}, not ${expected}`);
    return { peer, ours, ratio: peer / ours };
  });
  const { peer, ours, ratio } = rounds.sort((x, y) => x.ratio - y.ratio)[ROUNDS >> 1];
  console.log(`barzero ${ours.toFixed(2)} s, C ${peer.toFixed(2)} s: ${ratio.toFixed(2)}× the speed of C`);
} finally {
  rmSync(folder, { recursive: true });
}
