// Finds the shaders that a Radeon's recording draws with, and takes each through its text and back.
import { GsMode } from "../../components/rv770/values.ts";
import { openProgram, playerFor } from "../../src/debug/program.ts";
import { R500 } from "../../systems/isa/r500/text/index.ts";
import { R700 } from "../../systems/isa/r700/text/index.ts";
import { r580Of } from "../../systems/r580/chip.ts";
import { fragmentWords, vertexProgramOf } from "../../systems/r580/three-d/code.ts";
import { setProbe } from "../../systems/raster/probe.ts";
import { cardOf } from "../../systems/rv770/chip.ts";
import { scanUnit, Units } from "../../systems/rv770/three-d/code.ts";
import { gsModeOf } from "../../systems/rv770/three-d/draw.ts";

/** `raw` finds the lines in which a listing gives bits by number, since its language cannot say them. */
export const CARDS = {
  r580: {
    assemble: R500.assemble,
    disassemble: R500.disassemble,
    raw: /\.word/,
    bound: (world) => [
      ["vertex", vertexProgramOf(r580Of(world)).words],
      ["fragment", fragmentWords(r580Of(world))],
    ],
  },
  rv770: {
    assemble: (text) => R700.assemble(text),
    disassemble: (words) => R700.disassemble(words),
    raw: /WORD\(/,
    bound(world) {
      const card = cardOf(world);
      const units = gsModeOf(card) === GsMode.SCENARIO_G ? Object.values(Units) : [Units.VS, Units.PS];
      return units.flatMap((unit) => {
        const [own, fetch] = scanUnit(card, unit).segments;
        return [
          [unit.name, own],
          ["FS", fetch],
        ];
      });
    },
  },
};

/** Adds to `found`, by their content, the shaders of the first `ticks`. */
export function collectShaders(rom, found, ticks = Number.POSITIVE_INFINITY) {
  const player = playerFor(openProgram(rom), { threads: 1 });
  const { world, board } = player.machine;
  const draw = () => {
    for (const [kind, words] of CARDS[board.name].bound(world))
      if (words.some(Boolean)) found.set(`${kind} ${words}`, { kind, words: words.slice() });
  };
  setProbe(world, { stages: [], trace() {}, draw });
  player.play(ticks);
  player.machine.close();
  return found;
}

export function roundTrip(card, { kind, words }) {
  const { assemble, disassemble, raw } = CARDS[card];
  const text = disassemble(words, kind).join("\n");
  return { text, same: Bun.deepEquals(assemble(text, kind), words), raw: raw.test(text) };
}
