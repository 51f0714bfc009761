import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.{ts,tsx}"],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Bun itself loads the product, so that what is imported and what is required are the same modules.
    server: { deps: { external: [/(?<!\/test(\/.*)?)\/(cli|components|src|systems|tui)\//] } },
  },
});
