import { InputError } from "../errors.ts";
import type { Board } from "./board.ts";
import { gt215 } from "./gt215.ts";
import { rt } from "./rt.ts";

export const BOARDS: readonly Board[] = [gt215, rt];

export const DEFAULT_CARD = gt215.name;

export function findBoard(name: string): Board {
  const board = BOARDS.find((candidate) => candidate.name === name.toLowerCase());
  if (board) return board;
  const known = BOARDS.map((candidate) => candidate.name).join(", ");
  throw new InputError(`unknown card ${JSON.stringify(name)}; choose one of: ${known}`);
}
