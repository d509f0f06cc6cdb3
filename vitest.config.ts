import { defineConfig } from "vitest/config";
import { builtSource } from "./test/support/built-source.mjs";
import { TEST_FLAGS } from "./test/support/launch.mjs";
import { plantedFault } from "./test/support/planted-fault.mjs";

// test/ mirrors src/. A file's ending says what it runs against.
const SERVICE = "test/**/*.service.test.ts";
const LIFECYCLE = "test/**/*.lifecycle.test.ts";
const MOCKED = "test/**/*.mocked.test.ts";

export default defineConfig({
  plugins: [plantedFault() ?? builtSource()],
  test: {
    // Generous: these only stop a hang, on a machine that is busy with other work too.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    globalSetup: "test/support/scratch.ts",
    setupFiles: "test/support/seed.ts",
    // Loading the source anew for each file would take as long as the tests do.
    isolate: false,
    maxWorkers: "100%",
    execArgv: TEST_FLAGS,
    server: { deps: { external: [/\/(build|dist)\//] } },
    projects: [
      {
        extends: true,
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: [SERVICE, LIFECYCLE, MOCKED],
        },
      },
      {
        extends: true,
        test: { name: "mocked", include: [MOCKED], isolate: true, server: { deps: { inline: [/\/build\//] } } },
      },
      {
        extends: true,
        test: {
          name: "service",
          include: [SERVICE],
          globalSetup: "test/support/shared-service.ts",
          fileParallelism: false,
          sequence: { groupOrder: 1 },
        },
      },
      { extends: true, test: { name: "lifecycle", include: [LIFECYCLE], sequence: { groupOrder: 2 } } },
    ],
  },
});
