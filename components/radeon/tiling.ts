import { component } from "../world.ts";

/** In a snapshot of version 1, the elements of a tile lie in rows. The machine that loads one keeps that order. */
export const Tiling = component("Tiling", () => ({ inRows: false }));
