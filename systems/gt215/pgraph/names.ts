import { Compute } from "../../../components/gt215/compute.ts";
import { M2mf } from "../../../components/gt215/m2mf.ts";
import { FIRST_ENGINE_METHOD, PullerMethods } from "../../../components/gt215/pfifo.ts";
import { ObjectClass } from "../../../components/gt215/pgraph.ts";
import { ThreeD } from "../../../components/gt215/three-d.ts";
import { TwoD } from "../../../components/gt215/two-d.ts";
import { hex, nameOfElement, type RegisterTable } from "../../../components/registers.ts";

export const CLASS_TABLES: ReadonlyMap<number, RegisterTable> = new Map<number, RegisterTable>([
  [ObjectClass.M2MF, M2mf],
  [ObjectClass.TWO_D, TwoD],
  [ObjectClass.THREE_D, ThreeD],
  [ObjectClass.COMPUTE, Compute],
]);

/** A method's name, such as `3D.CLEAR_COLOR[1]`. */
export function describeMethod(objectClass: number, method: number): string {
  const table = method < FIRST_ENGINE_METHOD ? PullerMethods : CLASS_TABLES.get(objectClass);
  const found = table?.byOffset.get(method);
  return `${table?.name ?? `class ${hex(objectClass, 4)}`}.${found ? nameOfElement(found) : hex(method, 4)}`;
}
