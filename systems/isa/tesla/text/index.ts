import type { Isa } from "../../isa.ts";
import { TESLA_KINDS, type TeslaKind } from "../stage.ts";
import { assemble } from "./assemble.ts";
import { disassemble } from "./disassemble.ts";

export const TESLA: Isa<TeslaKind> = { kinds: TESLA_KINDS, assemble, disassemble };
