import type { Isa } from "../../isa.ts";
import { assemble } from "./assemble.ts";
import { disassemble } from "./disassemble.ts";

export const R700: Isa = { kinds: [], assemble, disassemble };
