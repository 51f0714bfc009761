import { VIDEO_NAMES } from "../../systems/isa/video/index.ts";
import { InputError } from "../errors.ts";
import type { Board } from "./board.ts";

/** A card's code is loaded when it is first asked for, so that no card slows another's start. */
const BOARDS: ReadonlyMap<string, () => Board> = new Map([
  ["gt215", () => require("./gt215.ts").gt215],
  ["r580", () => require("./r580.ts").r580],
  ["rv770", () => require("./rv770.ts").rv770],
  ["g45", () => require("./g45.ts").g45],
  ["snb", () => require("./snb.ts").snb],
  ["rt", () => require("./rt.ts").rt],
  ["sympl", () => require("./sympl.ts").sympl],
]);

export const CARD_NAMES: readonly string[] = [...BOARDS.keys()];
export const DEFAULT_CARD = "gt215";

/** The units that `barzero shader` runs on. No driver knows them, so they are not among the cards to choose from. */
export const SHADER_UNITS = "shader-units";

export function findBoard(name: string): Board {
  if (name === SHADER_UNITS) return require("./shader.ts").shaderUnits;
  if (VIDEO_NAMES.includes(name)) return require("./video.ts").VIDEO_BOARDS.find((board: Board) => board.name === name);
  const load = BOARDS.get(name.toLowerCase());
  if (load) return load();
  throw new InputError(`unknown card ${JSON.stringify(name)}; choose one of: ${CARD_NAMES.join(", ")}`);
}
