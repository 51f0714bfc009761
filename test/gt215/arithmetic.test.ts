import { writeFileSync } from "node:fs";
import { expect } from "vitest";
import { exec } from "../host/programs.ts";
import { testWith } from "../needs.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();
const SHADER_RUNNER = "/usr/lib/x86_64-linux-gnu/piglit/bin/shader_runner";

/** Red shows 1.5 (1 + 2^-23) - 1.5 in units of 2^-22, and green a denormal product scaled up to about 1. */
const shaderTest = (red) => `[require]
GLSL >= 1.20
[vertex shader passthrough]
[fragment shader]
uniform vec3 terms, factors;
uniform float unit, scale;
void main() {
  float denormal = factors.x * factors.y;
  gl_FragColor = vec4((terms.x * terms.y + terms.z) * unit, denormal * factors.z * scale, 0, 1);
}
[test]
uniform vec3 terms 1.5 ${1 + 2 ** -23} -1.5
uniform float unit ${2 ** 22}
uniform vec3 factors 1e-20 1e-20 1e20
uniform float scale 1e20
draw rect -1 -1 2 2
probe all rgba ${red} 0 0 1
`;

for (const [flags, rounding, red] of [
  [[], "rounded", 1],
  [["--exact"], "truncated", 0.5],
]) {
  testWith(
    "cc",
    "Mesa",
    "piglit",
  )(`GLSL sees denormals flushed, and a product ${rounding} ${flags}`, () => {
    const file = scratch("arithmetic.shader_test");
    writeFileSync(file, shaderTest(red));
    const env = { PIGLIT_PLATFORM: "surfaceless_egl" };
    expect(exec([SHADER_RUNNER, file, "-auto", "-fbo"], { flags, env }).stdout).toContain('"result": "pass"');
  });
}
