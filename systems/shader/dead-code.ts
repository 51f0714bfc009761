import { eachStatement, isValue, type Scope, type Statement } from "./ir.ts";

function hasEffect(statement: Statement): boolean {
  if (isValue(statement)) return statement.operation?.result === "none";
  return statement.kind === "branch" || statement.kind === "return" || statement.kind === "observe";
}

/** Keeps what stores, branches and results depend on, through variables too. */
export function removeDeadCode(root: Scope, idCount: number): void {
  const liveIds = new Uint8Array(idCount);
  const liveOthers = new Set<Statement>();
  const holders = new Map<Scope, [Statement, Scope]>();
  const sets = new Map<number, [Statement, Scope][]>();
  const pending: [Statement, Scope][] = [];
  const isLive = (statement: Statement): boolean =>
    isValue(statement) ? liveIds[statement.id] === 1 : liveOthers.has(statement);

  eachStatement(root, (statement, scope) => {
    if (statement.kind === "scope") holders.set(statement.scope, [statement, scope]);
    else if (statement.kind === "if") {
      holders.set(statement.taken, [statement, scope]).set(statement.otherwise, [statement, scope]);
    } else if (statement.kind === "set") {
      if (!sets.has(statement.variable.id)) sets.set(statement.variable.id, []);
      sets.get(statement.variable.id)?.push([statement, scope]);
    } else if (hasEffect(statement)) pending.push([statement, scope]);
  });

  for (let next = pending.pop(); next; next = pending.pop()) {
    const [statement, scope] = next;
    if (isLive(statement)) continue;
    if (isValue(statement)) liveIds[statement.id] = 1;
    else liveOthers.add(statement);
    const holder = holders.get(scope);
    if (holder && holders.delete(scope)) pending.push(holder);
    for (const arg of statement.args) if (!liveIds[arg.id]) pending.push([arg, arg.scope]);
    if (statement.kind === "get" && statement.variable && !liveIds[statement.variable.id]) {
      liveIds[statement.variable.id] = 1;
      for (const set of sets.get(statement.variable.id) ?? []) pending.push(set);
    }
  }

  root.body = root.body.filter(isLive);
  eachStatement(root, (statement) => {
    if (statement.kind === "scope") statement.scope.body = statement.scope.body.filter(isLive);
    if (statement.kind === "if") {
      for (const scope of [statement.taken, statement.otherwise]) scope.body = scope.body.filter(isLive);
    }
  });
}
