import { defineConfig } from "vitest/config";

// bundle.mjs writes both files, in Stryker's sandbox. Node loads the bundle itself, without Vite's transforms.
export default defineConfig({
  test: {
    include: ["test/bundle.test.mjs"],
    server: { deps: { external: [/test\/bundle\.mjs$/] } },
    testTimeout: 60_000,
  },
});
