import type { Gt215 } from "../../card.ts";
export function forgetPipeline(_card: Gt215): void {}
