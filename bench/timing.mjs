import { spawnSync } from "node:child_process";

/** Runs a command, and gives the seconds on the clock and of the processor, which the shell's `times` has for all its children. */
export function timeCommand(...command) {
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync("bash", ["-c", '"$@" && times', "-", ...command], { encoding: "utf8" });
  if (status !== 0) throw new Error(stderr);
  const parts = [
    ...stdout
      .trim()
      .split("\n")
      .at(-1)
      .matchAll(/(\d+)m([\d.]+)s/g),
  ];
  const processor = parts.reduce((total, [, minutes, seconds]) => total + 60 * minutes + Number(seconds), 0);
  return [(performance.now() - start) / 1000, processor];
}
