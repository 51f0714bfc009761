// An R580 that draws with `push` alone, into 16×4 pixels of four floats. Its fragment program copies colour 0.
import { Machine } from "barzero";
import { R500 } from "../../systems/isa/r500/text/index.ts";
import { floatBits } from "../../systems/shader/builder.ts";

const [WIDTH, TARGET] = [16, 0x100000];

const SET_UP = `write MC_IND_INDEX ADDR=4 WR_EN=1
write MC_IND_DATA 0x1fff0000
write CP.RB_BASE 0x10000
write CP.RB_CNTL RB_BUFSZ=12
write CP_CSQ_CNTL CSQ_MODE=4
push RB3D.COLOROFFSET[0] ${TARGET}
push RB3D.COLORPITCH[0] PITCH=${WIDTH} FORMAT=ARGB32323232
push US.OUT_FMT[0] FORMAT=C4_32_FP SELS=0x39
push US.OUT_FMT[1] 15 15 15
push SC.SCISSOR_BR X=${WIDTH - 1} Y=3
push VAP.VTE_CNTL VTX_XY_FMT=1 VTX_Z_FMT=1 VTX_W0_FMT=1
push VAP.PROG_STREAM_CNTL[0] 0x21030003
push VAP.PROG_STREAM_CNTL_EXT[0] 0xf688f688
push VAP.VTX_SIZE 8
push VAP.OUT_VTX_FMT_0 POS_PRESENT=1 COLORS_PRESENT=1
push GA.COLOR_CONTROL SHADING=0xaaaa
push GA.ROUND_MODE RGB_UNCLAMPED=1 ALPHA_UNCLAMPED=1
push GA.LINE_CNTL WIDTH=6 END_TYPE=SQUARE
push RS.INST[0] COL_CN=WRITE`;

export class Rig {
  constructor(options = {}) {
    this.machine = new Machine({ card: "r580", threads: 1, ...options });
    this.say(...SET_UP.split("\n"));
    for (const word of R500.assemble("mov o0, r0 wait", "fragment")) this.say(`push GA.US_VECTOR_DATA ${word}`);
    this.loadVertex("add o0, v0\nadd o1, v1");
  }

  [Symbol.dispose]() {
    this.machine[Symbol.dispose]();
  }

  /** Gives the last command's lines. */
  say(...lines) {
    return lines.map((line) => this.machine.command(line).lines.join("\n")).at(-1);
  }

  loadVertex(text, last) {
    const words = R500.assemble(text, "vertex");
    this.say("push VAP.PVS_VECTOR_INDX 0", ...Array.from(words, (word) => `push VAP.PVS_VECTOR_DATA ${word}`));
    this.say(`push VAP.PVS_CODE_CNTL_0 LAST_INST=${last ?? words.length / 4 - 1}`);
  }

  /** Each vertex is a position in the window and a colour. */
  push(type, ...vertices) {
    const control = type + (3 << 4) + (vertices.length << 16);
    this.say(
      `push PM4.DRAW_IMMD_2 ${control} ${vertices
        .flat()
        .map(floatBits)
        .map((bits) => bits >>> 0)
        .join(" ")}`,
    );
  }

  draw(type, ...vertices) {
    this.push(type, ...vertices);
    this.say("push SCRATCH_REG[0] 1", "continue");
  }

  pixel(x, y) {
    const at = (channel) => TARGET + 16 * (WIDTH * y + x) + 4 * channel;
    const words = [0, 1, 2, 3].map((channel) => Number(this.machine.command(`print [vram:${at(channel)}]`).value));
    return [...new Float32Array(Uint32Array.from(words).buffer)];
  }
}
