// Sorts a flat list of rings into polygons with their holes.

import type { Box } from "../../core/box.js";
import { type Parts, type Position, shapeBox } from "../../core/geometry.js";
import { type Outline, signedArea } from "../../engine/space/shapes/convex-hull.js";

export const areaOf = (ring: Position[]): number => signedArea(ring as Outline);

/** The even-odd rule. */
function surrounds(ring: Position[], x: number, y: number): boolean {
  let isInside = false;
  for (let at = 1; at < ring.length; at++) {
    const a = ring[at - 1];
    const b = ring[at];
    if (a[1] > y !== b[1] > y && x < a[0] + ((y - a[1]) * (b[0] - a[0])) / (b[1] - a[1])) isInside = !isInside;
  }
  return isInside;
}

/** Rings may touch, so the middles of three edges vote. */
function holds(outer: Position[], inner: Position[]): boolean {
  const votes = [0, 1, 2].map((third) => Math.floor((third * (inner.length - 1)) / 3));
  return (
    votes.filter((at) => surrounds(outer, (inner[at][0] + inner[at + 1][0]) / 2, (inner[at][1] + inner[at + 1][1]) / 2))
      .length > 1
  );
}

const boxHolds = (outer: Box, inner: Box): boolean =>
  outer[0] <= inner[0] && outer[1] <= inner[1] && outer[2] >= inner[2] && outer[3] >= inner[3];

/** Each ring starts as a part of its own, and the largest comes first in `bySize`. */
function survey(rings: Position[][]) {
  const facts = rings.map((ring) => ({
    ring,
    area: areaOf(ring),
    box: shapeBox({ type: "Polygon", parts: [[ring]] }),
    part: [ring],
  }));
  const parts = (): Parts => facts.map(({ part }) => part).filter(({ length }) => length > 0);
  return { facts, bySize: facts.toSorted((a, b) => Math.abs(b.area) - Math.abs(a.area)), parts };
}

/** Holes should run counter-clockwise, but many programs do not heed that. So a hole is told by the ring that it lies in. */
export function nested(rings: Position[][]): Parts {
  const { bySize, parts } = survey(rings);
  for (const [rank, own] of bySize.entries()) {
    const parent = bySize.findLast(({ ring, box }, at) => at < rank && boxHolds(box, own.box) && holds(ring, own.ring));
    // A ring within a hole is an island.
    if (parent?.part.length) parent.part.push(own.part.pop() as Position[]);
  }
  return parts();
}

/** Takes each clockwise ring for an outer one, as programs that read Shapefiles do, unless the largest runs the other way. */
export function nestedByDirection(rings: Position[][]): Parts {
  const { facts, bySize, parts } = survey(rings);
  if (bySize[0].area > 0) return nested(rings);
  const outers = bySize.filter(({ area }) => area <= 0);
  for (const own of facts.filter(({ area }) => area > 0)) {
    const around = outers.filter(({ box }) => boxHolds(box, own.box));
    // The largest needs no test, which spares a long coast one for each of its lakes.
    const parent = around.findLast(({ ring }, at) => at === 0 || holds(ring, own.ring));
    parent?.part.push(own.part.pop() as Position[]);
  }
  return parts();
}
