import type { World } from "../../components/world.ts";

/** Rows from the top down, four bytes a pixel. */
export interface Picture {
  readonly width: number;
  readonly height: number;
  readonly rgba: Uint8Array;
}

export function capturePicture(_world: World): Picture | undefined {
  return undefined;
}
