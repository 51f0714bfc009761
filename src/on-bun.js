// The library for tools that resolve packages as Node does, such as vitest. Bun itself still has to load it.
import { createRequire } from "node:module";

if (!process.versions.bun) {
  throw new Error("barzero's library runs on Bun, which comes with it: use `npx bun test` or `npx bun --bun vitest`");
}

export const {
  InputError,
  Machine,
  amCloseManagedConnection,
  amCommandBufferConsumed,
  amOpenManagedConnection,
  amSubmitCommandBuffer,
} = createRequire(import.meta.url)("./index.ts");
