// A rig with a target and a pair of programs, on which tests draw.
import { ColorFormat, ComponentType, ZetaFormat } from "../../components/gt215/formats.ts";
import { ThreeD as T } from "../../components/gt215/three-d.ts";
import { Primitive, QueryMode, QuerySelect, VertexFormat } from "../../components/gt215/three-d-values.ts";
import { put } from "../../components/registers.ts";
import { assemble } from "../../systems/isa/tesla/text/assemble.ts";
import { addressWords, element, Rig } from "./rig.ts";

/** A vertex is a position and a colour. */
export const VERTEX_WORDS = 8;
const PASS_THROUGH = `${[0, 1, 2, 3, 4, 5, 6, 7].map((n) => `mov b32 o[${4 * n}] a[${4 * n}]`).join("\n")}\nexit nop`;
export const SMOOTH_COLOR = `
  interp $r4 v[0]
  rcp f32 $r4 $r4
  ${[0, 1, 2, 3].map((n) => `interp $r${n} v[${4 + 4 * n}] $r4`).join("\n")}`;
const GOB = { bytes: 64, rows: 4 };

/** Packs fields: `fields(T.QUERY_GET, { MODE: 2 })`. */
export const fields = (method, values) =>
  Object.entries(values).reduce((word, [name, value]) => (word | put(method[name], value)) >>> 0, 0);

/** A block-linear surface whose blocks are one gob. */
class Surface {
  constructor(rig, size, bytes) {
    Object.assign(this, { size, bytes, gobsAcross: Math.ceil((size * bytes) / GOB.bytes) });
    this.buffer = rig.buffer(this.gobsAcross * GOB.bytes * Math.ceil(size / GOB.rows) * GOB.rows);
  }

  /** Gives a function from a pixel to its words, or with `Float32Array` its floats. */
  read(Type = Uint32Array) {
    const { buffer } = this.buffer.bytes();
    return (x, y) => {
      const gob = Math.floor(y / GOB.rows) * this.gobsAcross + Math.floor((x * this.bytes) / GOB.bytes);
      const offset = (gob * GOB.rows + (y % GOB.rows)) * GOB.bytes + ((x * this.bytes) % GOB.bytes);
      return [...new Type(buffer, offset, this.bytes / Type.BYTES_PER_ELEMENT)];
    };
  }
}

/** Positions are window coordinates until `useViewport`. */
export class Scene extends Rig {
  constructor({ size = 16, format = ColorFormat.RGBA32_FLOAT, bytes = 16, ...settings } = {}) {
    super(settings);
    this.size = size;
    this.color = new Surface(this, size, bytes);
    this.push(T.RT_ADDRESS_HIGH, ...addressWords(this.color.buffer.address), format, 0, 0).push(T.RT_HORIZ, size, size);
    this.push(T.VIEWPORT_TRANSFORM_EN, 0);

    const floats = { FORMAT: VertexFormat.R32G32B32A32, TYPE: ComponentType.FLOAT };
    this.push(T.VERTEX_ARRAY_ATTRIB, ...[0, 16].map((OFFSET) => fields(T.VERTEX_ARRAY_ATTRIB, { ...floats, OFFSET })));
    this.push(T.VP_ATTR_EN, 0xff).push(T.VP_REG_ALLOC_RESULT, VERTEX_WORDS).push(T.VP_REG_ALLOC_TEMP, 8);
    this.push(T.VP_RESULT_MAP_SIZE, VERTEX_WORDS).push(T.VP_RESULT_MAP, 0x03020100, 0x07060504);
    const interpolants = { COUNT: 4, COUNT_NONFLAT: 4, START: 4, POSITION_MASK: 0b1000 };
    this.push(T.FP_INTERPOLANT_CTRL, fields(T.FP_INTERPOLANT_CTRL, interpolants));
    this.push(T.FP_REG_ALLOC_TEMP, 8).push(T.FP_RESULT_COUNT, 4);
    this.load(T.VP_ADDRESS_HIGH, PASS_THROUGH).load(T.FP_ADDRESS_HIGH, `${SMOOTH_COLOR}\nexit nop`);
  }

  load(addressMethod, text) {
    return this.push(addressMethod, ...addressWords(this.buffer(assemble(text)).address));
  }

  useViewport() {
    const half = this.size / 2;
    return this.push(T.VIEWPORT_TRANSFORM_EN, 1).push(T.VIEWPORT_SCALE_X, half, half, 0.5, half, half, 0.5);
  }

  useDepth(format = ZetaFormat.Z24_S8_UNORM, bytes = 4) {
    this.depth = new Surface(this, this.size, bytes);
    this.push(T.ZETA_ADDRESS_HIGH, ...addressWords(this.depth.buffer.address), format, 0, 0);
    return this.push(T.ZETA_ENABLE, 1).push(T.ZETA_HORIZ, this.size, this.size, 1);
  }

  /** Each vertex is x and y, and optionally z, w and a colour. */
  useVertices(vertices) {
    const defaults = [0, 0, 0, 1, 1, 1, 1, 1];
    const data = Float32Array.from(vertices.flatMap((vertex) => defaults.map((other, n) => vertex[n] ?? other)));
    const { address } = this.buffer(data);
    const fetch = fields(T.VERTEX_ARRAY_FETCH, { STRIDE: 4 * VERTEX_WORDS, ENABLE: 1 });
    this.push(element(T.VERTEX_ARRAY_FETCH, 0), fetch, ...addressWords(address));
    return this.push(T.VERTEX_ARRAY_LIMIT_HIGH, ...addressWords(address + data.byteLength - 1));
  }

  draw(primitive, vertices) {
    this.useVertices(vertices).push(T.VERTEX_BEGIN_GL, Primitive[primitive]);
    return this.push(T.VERTEX_BUFFER_FIRST, 0, vertices.length).push(T.VERTEX_END_GL, 0);
  }

  /** Covers the whole target. */
  cover(color = [1, 1, 1, 1], z = 0) {
    const far = 2 * this.size;
    return this.draw(
      "TRIANGLES",
      [
        [0, 0],
        [far, 0],
        [0, far],
      ].map((corner) => [...corner, z, 1, ...color]),
    );
  }

  clear(color, what = { RGBA: 0xf }) {
    return this.push(T.CLEAR_COLOR, ...color).push(T.CLEAR_BUFFERS, fields(T.CLEAR_BUFFERS, what));
  }

  /** Runs, and gives a query's report. */
  query(what = { SELECT: QuerySelect.SAMPLECNT }) {
    const report = this.buffer(16);
    const get = fields(T.QUERY_GET, { MODE: QueryMode.WRITE_COUNTER, ...what });
    this.push(T.QUERY_ADDRESS_HIGH, ...addressWords(report.address), 1, get).run();
    return report.words(2);
  }

  /** Runs, and gives the red of each pixel, row by row. */
  reds() {
    const pixel = this.run().color.read(Float32Array);
    return Array.from({ length: this.size ** 2 }, (_, n) => pixel(n % this.size, Math.floor(n / this.size))[0]);
  }

  /** Runs, and gives the pixels whose red is not 0, as `x,y`. */
  lit() {
    return this.reds().flatMap((red, n) => (red === 0 ? [] : [`${n % this.size},${Math.floor(n / this.size)}`]));
  }
}
