import { setFlagsFromString } from "node:v8";

/** V8's flags hold for the whole process, so only the command line sets them, and the library does not. */
export function tuneV8(): void {
  // V8 would go on interpreting a long loop while another thread compiles it. A job keeps every core busy, so it is
  // quicker for the loop to wait for its code.
  setFlagsFromString("--no-concurrent-osr");
  // Most of GDAL and PostgreSQL never runs, or runs too briefly to repay being optimised.
  setFlagsFromString("--wasm-lazy-validation");
  setFlagsFromString("--wasm-tiering-budget=30000000");
}
