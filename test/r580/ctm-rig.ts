// Drives CTM through the library, as a user's program would.
import { amCommandBufferConsumed, amOpenManagedConnection, amSubmitCommandBuffer } from "barzero";
import { COMMANDS, DataFormat, Format, LINE_BYTES } from "../../components/r580/ctm.ts";
import { put } from "../../components/registers.ts";
import { R500 } from "../../systems/isa/r500/text/index.ts";
import { floatBits } from "../../systems/shader/builder.ts";

export { floatBits };

export const format = (data, pitch = 0, tiling = 0) =>
  put(Format.DATA, DataFormat[data]) + put(Format.TILING, tiling) + pitch;

export const command = (name, ...parameters) => [COMMANDS[name].word, ...(parameters.length > 0 ? parameters : [0])];

export const RUN = [command("start_program"), command("wait_for_idle"), command("flush_out_cache")];

export class Rig {
  info = {};
  device = amOpenManagedConnection("r580", this.info);
  used = 0;

  /** Copies a typed array into system memory, and gives its address and the copy. */
  place(data) {
    const { baseAddressCPU, baseAddressSYS } = this.info;
    const view = new data.constructor(baseAddressCPU.buffer, baseAddressCPU.byteOffset + this.used, data.length);
    view.set(data);
    const address = baseAddressSYS + this.used;
    this.used += Math.ceil(data.byteLength / LINE_BYTES) * LINE_BYTES;
    return { address, view };
  }

  submit(...commands) {
    const { address, view } = this.place(Uint32Array.from(commands.flat(2)));
    const buffer = amSubmitCommandBuffer(this.device, address, view.length);
    while (!amCommandBufferConsumed(this.device, buffer));
  }

  load(text, kind) {
    return command("set_inst_fmt", this.place(R500.assemble(text, kind)).address, 0);
  }

  /** The faults since the last call, each as its name and detail. */
  newFaults() {
    const counts = this.counts ?? [];
    const { faults } = this.device;
    this.counts = faults.map(({ count }) => count);
    return faults.filter(({ count }, index) => count !== counts[index]).map(({ name, detail }) => `${name}: ${detail}`);
  }

  /** Runs a program on a row of processors, each with its own four floats in r1. Gives the bits of each one's output. */
  runBits(
    text,
    rows,
    { floats = [0], integers = [0], booleans = [0], prelude = "ld r1, s0, r0 unscaled wait acquire\nnop wait" } = {},
  ) {
    const pitch = 4 * Math.ceil(rows.length / 4);
    const input = this.place(Uint32Array.from({ length: 4 * pitch }, (_, word) => rows[word >> 2]?.[word & 3] ?? 0));
    const output = this.place(new Uint32Array(4 * pitch));
    this.submit(
      this.load(`${prelude}\n${text}`),
      command("set_inp_fmt", 0, input.address, format("FLOAT32_4", pitch), 1),
      command("set_out_fmt", 0, output.address, format("FLOAT32_4", pitch), 1),
      command("set_constf_fmt", this.place(Float32Array.from(floats)).address, format("FLOAT32_4")),
      command("set_consti_fmt", this.place(Uint8Array.from(integers)).address, format("UINT8_4")),
      command("set_constb_fmt", this.place(Uint16Array.from(booleans)).address, format("UINT16_1")),
      ["inst", "constf", "consti", "constb"].map((cache) => command(`inv_${cache}_cache`)),
      command("set_domain", 0, 0, rows.length - 1, 0),
      RUN,
    );
    return rows.map((_, index) => [...output.view.subarray(4 * index, 4 * index + 4)]);
  }

  run(text, rows, options) {
    const bits = this.runBits(
      text,
      rows.map((row) => row.map(floatBits)),
      options,
    );
    return bits.map((row) => [...new Float32Array(Uint32Array.from(row).buffer)]);
  }
}
