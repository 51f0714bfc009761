import type { World } from "../../components/world.ts";
export function stopWorkers(_world: World): void {}
