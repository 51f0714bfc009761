import type { Gt215 } from "../../card.ts";
export function stepRectangle(_card: Gt215): boolean {
  return true;
}
