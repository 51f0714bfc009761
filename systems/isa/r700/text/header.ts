// The lines around the code that describe a shader to its driver. They are checked, but are no part of the code.
import { type Cursor, INTEGER } from "./cursor.ts";

const BEFORE = /^(SHADERTYPE|TARGETCHIP|NUMINTR[IL][FIB]CONSTANTS|NUMCLAUSETEMPS|[IC]\d+\.[XYZW])$/;
const AFTER = new RegExp(
  `^(${[
    "(SQ_P[GR]M_RESOURCES|SQ_PGM_EXPORTS_PS|SPI[01]?|DB|CB_SHADER_CONTROL):\\w+",
    "(SQ_)?PGM_END_(CF|ALU|FETCH)|CODELEN|MAXSCRATCHREGSNEEDED|GPRPOOLSIZE|TEXCUBEMASKBITS|NUMTEXSTAGES",
    "MAXREDUCTIONBUFFERSIZE|SAMPLEFREQ|VGT_GS_OUT_PRIM_TYPE|MEMEXPORT(VERTEX)?SIZE|MAXOUTPUTVERTEXCOUNT|USESPRIMID",
    "STREAMOUT(ENABLE|DECLS)|VS_EXPORT_COUNT|VSOUTSEMANTICMODE|PA_CL_VS_OUT_CNTL|USE_VTX_\\w+|VS_OUT_\\w+_ENA",
    "MERGEFLAGS|(CLIP|CULL)_DIST_ENA[0-7]|GS_MODE|CSSETUPMODE|NUMTHREADPERGROUP|NUMWAVEFRONTPERSIMD",
    "ISMAXNUMWAVEPERSIMD|RESOURCESAFFECTALPHAOUTPUT(\\d+|\\[\\d+\\])|CBOUTPUT\\d+_ENABLE|IN\\s+R\\d+",
  ].join("|")})$`,
);
const NAME = "(IN\\s+R\\d+|[\\w:.\\[\\]]+) (?:\\([^()]*\\) )?(?:=|from\\b)";
const R700_CHIPS = ["W", "M"];
const R600_CHIPS = ["P", "L", "B"];
const LAST_SHADER_TYPE = 3;

export interface Header {
  readonly follows: boolean;
  /** In bytes, if the line is CodeLen. */
  readonly codeLength?: number;
  readonly fail: (message: string) => never;
}

/** Nothing if the line is no header. */
export function readHeader(cursor: Cursor): Header | undefined {
  const fail = cursor.place;
  const [, name] = cursor.take(NAME) ?? [];
  if (!name) return undefined;
  if (!BEFORE.test(name) && !AFTER.test(name)) fail(`there is no header option ${name.slice(0, 40)}`);
  if (cursor.done) cursor.unexpected("a value");
  const number = (): number => Number(cursor.expect(`${INTEGER} $`, "a whole number")[1]);
  if (
    name === "SHADERTYPE" &&
    !cursor.take("IL_SHADER_(VERTEX|PIXEL|GEOMETRY|COMPUTE) $") &&
    number() > LAST_SHADER_TYPE
  )
    fail("hull and domain shaders exist only on Evergreen; ShaderType goes up to 3");
  if (name.includes(":") && !cursor.peek("\\d")) cursor.unexpected("a whole number");
  if (name === "TARGETCHIP") {
    const [chip] = cursor.expect("\\w+ $", "a chip's letter").map((text) => text.trim());
    if (R600_CHIPS.includes(chip))
      fail("that is an R600 chip, whose ALU instructions are encoded otherwise; use w or m");
    if (!R700_CHIPS.includes(chip)) fail("that is no R700 chip, and Evergreen cannot be assembled for; use w or m");
  }
  return { follows: AFTER.test(name), codeLength: name === "CODELEN" ? number() : undefined, fail };
}
