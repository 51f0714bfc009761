import { join } from "node:path";

export const BUNDLED_ROMS = join(import.meta.dirname, "../../roms");
export const DEFAULT_ROM = join(BUNDLED_ROMS, "turning.rom");
