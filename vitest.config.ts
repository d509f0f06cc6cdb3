import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    // Generous: these only stop a hang, on a machine that is busy with the service too.
    testTimeout: 120_000,
    hookTimeout: 240_000,
    projects: [
      {
        extends: true,
        test: {
          name: "unit",
          include: ["test/{engine,formats,processes,reports}/**/*.test.ts"],
          setupFiles: "test/support/seed.ts",
        },
      },
      {
        extends: true,
        test: {
          name: "service",
          include: ["test/service/**/*.test.ts"],
          globalSetup: "test/support/shared-service.ts",
          fileParallelism: false,
          sequence: { groupOrder: 1 },
        },
      },
      {
        extends: true,
        test: {
          name: "lifecycle",
          include: ["test/lifecycle/**/*.test.ts"],
          fileParallelism: false,
          sequence: { groupOrder: 2 },
        },
      },
    ],
  },
});
