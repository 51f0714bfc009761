import { eachStatement, isValue, type Routine, type Value } from "./ir.ts";

/**
 * Flags, by id, the values whose NaN bits can be seen. WebAssembly leaves those bits open, so the compiler
 * fixes them, but only there: a NaN that feeds more float arithmetic may be any NaN.
 */
export function visibleNanBits(routine: Routine): Uint8Array {
  const visible = new Uint8Array(routine.idCount);
  const assigned = new Map<number, Value[]>();
  const pending: Value[] = [];
  eachStatement(routine.root, (statement) => {
    if (statement.kind === "set") {
      if (!assigned.has(statement.variable.id)) assigned.set(statement.variable.id, []);
      assigned.get(statement.variable.id)?.push(statement.args[0]);
    } else if (isValue(statement) && statement.operation) {
      const { operands } = statement.operation;
      for (let index = 0; index < operands.length; index++) {
        if (operands[index] === "i" || operands[index] === "h") pending.push(statement.args[index]);
      }
    }
  });
  for (let value = pending.pop(); value; value = pending.pop()) {
    if (visible[value.id]) continue;
    visible[value.id] = 1;
    const { variable, operation, args } = value;
    if (variable && !visible[variable.id]) {
      visible[variable.id] = 1;
      for (const source of assigned.get(variable.id) ?? []) pending.push(source);
    }
    for (let index = 0; index < args.length; index++) {
      if (operation?.operands[index] === "F" || operation?.operands[index] === "I") pending.push(args[index]);
    }
  }
  return visible;
}
