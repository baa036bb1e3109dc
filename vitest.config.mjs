import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

// The commands that the tests run keep out of the user's own cache.
const env = { XDG_CACHE_HOME: fileURLToPath(new URL("node_modules/.cache", import.meta.url)) };

export default defineConfig({
  test: { include: ["test/**/*.test.{ts,tsx}"], env, testTimeout: 60_000, hookTimeout: 60_000 },
});
