// The groups of a batch often have the same stations, mask or network. What follows from those alone is worked out once
// in each thread. A result is found by all that it depends on, so keeping it changes nothing but the time.

import { isDeepStrictEqual } from "node:util";

let kept: Map<string, { given: unknown[]; result: unknown }> | undefined;

export function startReusing(): void {
  kept ??= new Map();
}

export function stopReusing(): void {
  kept = undefined;
}

/** `make` must depend only on what is `given`, and nobody may change those or its result. Each name keeps its last. */
export function reused<Result>(name: string, given: unknown[], make: () => Result): Result {
  const last = kept?.get(name);
  if (last && isDeepStrictEqual(last.given, given)) return last.result as Result;
  const result = make();
  kept?.set(name, { given, result });
  return result;
}
