// Tests that need more than Node are skipped on a machine that lacks it, but never in CI, where they then fail.
import { spawnSync } from "node:child_process";

const isCi = Boolean(process.env.CI);

export const hasTool = (program, ...args) => isCi || spawnSync(program, args).status === 0;

/** Runs a command that needs a tool or a right, such as that to mount. `skip` is the test's own. */
export function runOrSkip(skip, program, ...args) {
  const { status, error, stderr } = spawnSync(program, args, { encoding: "utf8" });
  if (status === 0) return;
  const cause = `${program} cannot be used here: ${error?.message ?? stderr.trim()}`;
  if (isCi) throw new Error(cause);
  skip(cause);
}
