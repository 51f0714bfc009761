import type { Gt215 } from "../../card.ts";
export function stepDrawArrays(_card: Gt215): boolean {
  return true;
}
