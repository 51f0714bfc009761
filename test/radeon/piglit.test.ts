// Tests of piglit's that each guard one behaviour which no other test shows.
import { expect } from "vitest";
import { exec } from "../host/programs.ts";
import { testWith } from "../needs.ts";

const PIGLIT = "/usr/lib/x86_64-linux-gnu/piglit";
const env = { PIGLIT_PLATFORM: "surfaceless_egl", PIGLIT_SOURCE_DIR: PIGLIT };

for (const [card, program, ...args] of [
  ["rv770", "arb_shader_texture_lod-texgrad"],
  ["rv770", "gl-3.2-layered-rendering-clear-color-mismatched-layer-count"],
  ["rv770", "ext_packed_depth_stencil-getteximage"],
  ["rv770", "ext_transform_feedback-max-varyings"],
  ["r580", "linestipple"],
  ["r580", "infinite-spot-light"],
  ["r580", "fbo-blending-formats", "GL_ARB_texture_rg"],
]) {
  testWith(
    "cc",
    "Mesa",
    "piglit",
  )(`${program} passes on the ${card}`, () => {
    const { stdout } = exec([`${PIGLIT}/bin/${program}`, ...args, "-auto", "-fbo"], { card, env });
    expect(stdout).toContain('PIGLIT: {"result": "pass" }');
  });
}
