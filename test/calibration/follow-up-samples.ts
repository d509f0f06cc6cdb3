import { clamp } from "../../src/engine/math/statistics.js";
import { times } from "./world.js";

/** A first round of samples, and as many again around the fifth of them that were highest, or with `sign` -1 lowest. */
export function followedUp(world, count, at, sign) {
  const first = world.places(count / 2);
  const followed = first.toSorted((a, b) => sign * (at(b) - at(a))).slice(0, count / 10);
  const near = (place) => place.map((along) => clamp(along + 30 * world.normal(), 0, 999));
  return [...first, ...followed.flatMap((place) => times(5, () => near(place)))];
}
