// Sound inputs of any size, in the ways that each kind of file grows.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { encode } from "fast-png";
import { RomWriter } from "../src/formats/rom.ts";
import { Machine } from "../src/index.ts";

/** The usual size, and the command line for a size. */
type Growing = readonly [usual: number, command: (count: number) => string[]];

const PAGE = 0x1000;
const lines = (count: number, line: (at: number) => string): string =>
  Array.from({ length: count }, (_, at) => `${line(at)}\n`).join("");
const digits = (value: number): string => value.toString(16).padStart(8, "0");
const noise = (length: number): Uint8Array =>
  new Uint8Array(length).map((_, at) => Math.imul(at, at ^ 0x9e3779b9) >>> 20);
const corners = (at: number): string[] => [
  `${at % 300} ${at / 300} 0`,
  `${(at % 300) + 1} ${at / 300} 0`,
  `${at % 300} ${at / 300} 1`,
];

function gltf(nodes: number): string {
  const data = Buffer.from(Float32Array.of(0, 0, 0, 1, 0, 0, 0, 1, 0).buffer).toString("base64");
  return JSON.stringify({
    asset: { version: "2.0" },
    scenes: [{ nodes: [...new Array(nodes).keys()] }],
    nodes: Array.from({ length: nodes }, (_, at) => ({ mesh: 0, translation: [at, 0, 0] })),
    meshes: [{ primitives: [{ attributes: { POSITION: 0 } }] }],
    accessors: [{ bufferView: 0, componentType: 5126, count: 3, type: "VEC3" }],
    bufferViews: [{ buffer: 0, byteLength: 36 }],
    buffers: [{ byteLength: 36, uri: `data:;base64,${data}` }],
  });
}

export function growingInputs(folder: string): Record<string, Growing> {
  const file = (name: string, content: string | Uint8Array): string => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  const recording = (count: number): string => {
    const rom = new RomWriter(join(folder, "a.rom"), "gt215");
    for (let at = 0; at < count; at++) rom.add({ kind: "write", space: "memory", address: 4 * at, size: 4, value: at });
    rom.finish();
    return join(folder, "a.rom");
  };
  const snapshot = (pages: number): string => {
    using machine = new Machine({ threads: 1 });
    machine.command(`memset 0 ${pages * PAGE} 7`);
    machine.command(`save ${join(folder, "a.snap")}`);
    return join(folder, "a.snap");
  };
  const trace = (name: string, text: string): string[] => ["trace", file(name, text), "--size", "8", "--threads", "1"];
  const shader = (name: string, text: string): string[] => ["shader", file(name, text)];
  const tgsi = (body: string): string[] => shader("a.tgsi", `FRAG\nDCL IN[0]\nDCL OUT[0]\n${body}END\n`);
  const il = (body: string): string[] => shader("a.il", `il_ps\ndcl_input v0\n${body}end\n`);
  const ptx = (body: string): string[] =>
    shader("a.ptx", `.version 7.0\n.target sm_70\n.entry k() {\n.reg .pred %p; .reg .b32 %r<99999>;\n${body}}\n`);
  const assembly = (isa: string, usual: number, line: (at: number) => string): [string, Growing] => [
    `asm ${isa}`,
    [usual, (count) => ["asm", "--isa", isa, file("a.s", lines(count, line))]],
  ];
  const listing = (isa: string): [string, Growing] => [
    `disasm ${isa}`,
    [6000, (count) => ["disasm", "--isa", isa, file("a.bin", noise(16 * Math.ceil(count / 4)))]],
  ];
  const picture = (rows: number): string =>
    file("a.png", encode({ width: 1024, height: rows, data: noise(4096 * rows) }));
  return {
    recording: [100_000, (count) => ["run", recording(count)]],
    "recording, decoded": [20_000, (count) => ["decode", recording(count)]],
    snapshot: [5000, (count) => ["repl", "--script", file("a.txt", `load ${snapshot(count)}`)]],
    script: [
      20_000,
      (count) => [
        "run",
        file(
          "a.txt",
          lines(count, (at) => `writel ${4 * at} ${at}`),
        ),
      ],
    ],
    "script, one line": [20_000, (count) => ["run", file("a.txt", `poke 0 ${"7 ".repeat(count)}`)]],
    "script, variables": [
      10_000,
      (count) => [
        "run",
        file(
          "a.txt",
          lines(count, (at) => `set v${at} ${at}`),
        ),
      ],
    ],
    "debugger's script": [
      5000,
      (count) => [
        "repl",
        "--script",
        file(
          "a.txt",
          lines(count, (at) => `set v${at % 500} 1\nwritel ${4 * at} 1\ntick`),
        ),
      ],
    ],
    mmiotrace: [
      20_000,
      (count) => [
        "run",
        file(
          "a.log",
          lines(count, (at) => `W 4 ${(1 + at / 1e6).toFixed(6)} 1 0xfa000140 0x0 0x0 0`),
        ),
      ],
    ],
    OBJ: [
      30_000,
      (count) =>
        trace(
          "a.obj",
          lines(count, (at) => `v ${corners(at).join("\nv ")}\nf -1 -2 -3`),
        ),
    ],
    "OBJ, materials": [
      10_000,
      (count) =>
        trace(
          "a.obj",
          lines(count, (at) => `usemtl m${at}\nv ${corners(at).join("\nv ")}\nf -1 -2 -3`),
        ),
    ],
    STL: [
      30_000,
      (count) =>
        trace("a.stl", `solid\n${lines(count, (at) => `facet\nvertex ${corners(at).join("\nvertex ")}\nendfacet`)}`),
    ],
    "glTF, nodes": [3000, (count) => trace("a.gltf", gltf(count))],
    TGSI: [
      500,
      (count) =>
        tgsi(lines(count, (at) => `DCL TEMP[${at}]\nMAD TEMP[${at}], OUT[0], IN[0], IN[0]\nMOV OUT[0], TEMP[${at}]`)),
    ],
    "TGSI, branches": [300, (count) => tgsi(lines(count, () => "IF IN[0].xxxx\nADD OUT[0], OUT[0], IN[0]\nENDIF"))],
    IL: [500, (count) => il(lines(count, (at) => `mad r${at + 1}, r${at}, v0, v0\nmov o0, r${at + 1}`))],
    "IL, loops": [300, (count) => il(lines(count, () => "whileloop\nbreak_logicalz v0.x\nadd o0, o0, v0\nendloop"))],
    PTX: [2000, (count) => ptx(lines(count, (at) => `mad.lo.u32 %r${at + 1}, %r${at}, %r0, 3;`))],
    "PTX, labels": [
      500,
      (count) =>
        ptx(`${lines(count, (at) => `setp.eq.u32 %p, %r0, ${at}; @%p bra L${at}; add.u32 %r0, %r0, 2; L${at}:`)}ret;`),
    ],
    USC: [
      1000,
      (count) =>
        shader(
          "a.usc",
          lines(count, (at) => `${at} : fmad ft0, r0, sh0, sh1\nmov r0, ft0`),
        ),
    ],
    ...Object.fromEntries([
      assembly("tesla", 3000, (at) => `L${at}: add f32 $r0 $r1 $r2\nbra #L${at}`),
      assembly("gen4", 3000, () => "add(8) g2<1>F g3<8,8,1>F g4<8,8,1>F { align1 }"),
      assembly("falcon", 3000, (at) => `l${at}: add b32 $r1 $r2 1\nbra #l${at}`),
      ...["tesla", "gen4", "r700", "falcon"].map(listing),
    ]),
    dump: [
      30_000,
      (count) => [
        "decode",
        file(
          "a.dump",
          `render ring --- ringbuffer = 0x00001000\n${lines(count, (at) => `${digits(4 * at)} :  02000000`)}`,
        ),
      ],
    ],
    "dump, buffers": [
      10_000,
      (count) => [
        "decode",
        file(
          "a.dump",
          lines(count, (at) => `e${at} command stream:\ne${at} --- batch = 0x00001000\n00000000 :  05000000`),
        ),
      ],
    ],
    "push buffer": [
      30_000,
      (count) => [
        "decode",
        "--pushbuf",
        "fermi",
        file(
          "a.hex",
          lines(count, () => "80cf6080"),
        ),
      ],
    ],
    MBRING: [
      10_000,
      (count) => [
        "decode",
        "--mbring",
        "vp2",
        file(
          "a.hex",
          lines(count, () => "00000003 1 100 2"),
        ),
      ],
    ],
    "PNG texture": [200, (count) => [...tgsi(""), "--texture", `0=${picture(count)},mipmap`]],
    "shader's picture": [
      200,
      (count) => [...tgsi("MOV OUT[0], IN[0]\n"), "--size", `1024x${count}`, "--png", join(folder, "out.png")],
    ],
  };
}
