// Finds the shapes of one layer that a shape of another meets, or lies near. Shapes meet if their edges do, or if one
// holds a vertex of the other. That is decided in the plane of the coordinates, where edges are straight. Distances
// are measured between positions, so on the globe between chords.

import type { Ellipsoid } from "../../../core/crs.js";
import { familiesIn, familyOfCode, type Geometry } from "../../../core/geometry.js";
import { NearestSegment } from "../search/nearest-segment.js";
import { forEachInBox, indexSegments, type SegmentIndex } from "../search/segment-walk.js";
import { inclusiveBand } from "../search/within.js";
import { shiftsFor } from "../shapes/mask.js";
import { indexRings, ownersOf, type RingIndex, RingSearch, writeBox } from "../shapes/rings.js";
import { pathSegments, type Segments } from "../shapes/segments.js";
import { Gatherer, Matches } from "./gatherer.js";

interface Edges {
  own: Segments;
  others: SegmentIndex;
}

/** What two layers need to be matched. Parts that their kinds of shape do not need are null. */
export interface MatchIndex {
  shapes: Geometry;
  otherCount: number;
  shifts: number[];
  /** The other layer's polygons. */
  rings: RingIndex | null;
  /** The layer's own polygons, and the first vertex of each of the other's paths. */
  holding: { rings: RingIndex; starts: SegmentIndex } | null;
  flat: Edges | null;
  measured: Edges | null;
}

function featureOfPaths({ firstPart, firstPath }: Geometry): Int32Array {
  return ownersOf(firstPart.map((part) => firstPath[part]));
}

function indexStarts(geometry: Geometry): SegmentIndex {
  const { firstVertex, x, y } = geometry;
  const ends = new Float64Array(6 * (firstVertex.length - 1));
  for (let path = 0; 6 * path < ends.length; path++) {
    ends[6 * path] = ends[6 * path + 3] = x[firstVertex[path]];
    ends[6 * path + 1] = ends[6 * path + 4] = y[firstVertex[path]];
  }
  return indexSegments(ends, featureOfPaths(geometry));
}

export function indexForMatching(
  shapes: Geometry,
  others: Geometry,
  ellipsoid: Ellipsoid | null,
  { measures, maxSegments }: { measures: boolean; maxSegments: number },
): MatchIndex {
  function edgesOn(ground: Ellipsoid | null): Edges {
    const [own, theirs] = [shapes, others].map((geometry) => {
      const features = ellipsoid && featureOfPaths(geometry);
      // A polygon's long edges have been settled, and are meant as they are.
      const jumps = (path: number) => features !== null && familyOfCode(geometry.types[features[path]]) === "line";
      return pathSegments(geometry, ground, { jumps, maxSegments });
    });
    const firsts = Int32Array.from(others.firstPart).map((part) => theirs.firstSegment[others.firstPath[part]]);
    return { own, others: indexSegments(theirs.ends, ownersOf(firsts)) };
  }
  const [ours, theirs] = [familiesIn(shapes), familiesIn(others)];
  const pair = [ours.join(), theirs.join()].sort().join(" ");
  // The rings know a point on their border, and points that coincide are at no distance.
  const flat = pair === "point polygon" || (pair === "point point" && measures) ? null : edgesOn(null);
  return {
    shapes,
    otherCount: others.types.length,
    shifts: shiftsFor(ellipsoid !== null),
    rings: theirs.includes("polygon") ? indexRings(others) : null,
    holding: ours.includes("polygon") ? { rings: indexRings(shapes, true), starts: indexStarts(others) } : null,
    flat,
    measured: measures ? (!ellipsoid && flat) || edgesOn(ellipsoid) : null,
  };
}

export class Matcher {
  /** After a search: the features found, and the nearest of them with its distance. A tie goes to the first. */
  readonly matches: Matches;
  nearest = -1;
  distance = NaN;
  private readonly reach: number;
  private readonly rings;
  private readonly ownRings;
  private readonly crossing;
  private readonly nearby;
  private readonly closest;
  private readonly box = new Float64Array(4);
  private readonly add = (feature: number) => this.matches.add(feature);

  /** `distance` bounds the searches that measure. */
  constructor(
    private readonly index: MatchIndex,
    distance: number,
  ) {
    const { rings, holding, flat, measured } = index;
    this.matches = new Matches(index.otherCount);
    this.reach = measured ? inclusiveBand(measured.others.tree, distance) : 0;
    this.rings = rings && new RingSearch(rings);
    this.ownRings = holding && new RingSearch(holding.rings);
    this.crossing = flat && new Gatherer(flat.others, this.matches);
    this.nearby = measured && new Gatherer(measured.others, this.matches, this.reach);
    this.closest = measured && new NearestSegment(measured.others);
  }

  findMeeting(shape: number): void {
    const { matches, index } = this;
    const { types, firstPart, firstPath, firstVertex, x, y } = index.shapes;
    const from = firstPath[firstPart[shape]];
    const to = firstPath[firstPart[shape + 1]];
    matches.clear();
    for (const shift of index.shifts) {
      for (let path = from; this.rings && path < to; path++)
        this.rings.forEachHolder(x[firstVertex[path]] + shift, y[firstVertex[path]], this.add);
      if (index.holding && familyOfCode(types[shape]) === "polygon")
        for (let part = firstPart[shape]; part < firstPart[shape + 1]; part++)
          this.addHeld(index.holding.starts, part, shift);
      const own = index.flat?.own;
      if (own) this.crossing?.gather(own.ends, own.firstSegment[from], own.firstSegment[to], shift);
    }
    this.nearest = matches.count > 0 ? matches.features[0] : -1;
    for (let k = 1; k < matches.count; k++) this.nearest = Math.min(this.nearest, matches.features[k]);
    this.distance = matches.count > 0 ? 0 : NaN;
  }

  /** Finds all within the distance, or only the nearest. With all, the nearest is known only if it is `wanted`. */
  findNear(shape: number, wanted: { all: boolean; nearest: boolean }): void {
    const { matches, index } = this;
    const { firstPart, firstPath } = index.shapes;
    const { ends, firstSegment } = (index.measured as Edges).own;
    const from = firstSegment[firstPath[firstPart[shape]]];
    const to = firstSegment[firstPath[firstPart[shape + 1]]];
    this.findMeeting(shape);
    if (wanted.nearest && this.nearest < 0 && this.closest) {
      this.nearest = this.closest.findAlong(ends, from, to, this.reach).owner;
      if (this.nearest >= 0) this.distance = Math.sqrt(this.closest.squared);
    }
    if (wanted.all) this.nearby?.gather(ends, from, to);
    else {
      matches.clear();
      if (this.nearest >= 0) matches.add(this.nearest);
    }
  }

  private addHeld(starts: SegmentIndex, part: number, shift: number): void {
    const { matches, box, ownRings } = this;
    const { shapes } = this.index;
    const { ends, owners } = starts;
    const { firstPath, firstVertex } = shapes;
    writeBox(shapes, firstVertex[firstPath[part]], firstVertex[firstPath[part + 1]], box, 0);
    forEachInBox(starts, box[0] + shift, box[1], box[2] + shift, box[3], (slot) => {
      if (!matches.has(owners[slot]) && ownRings?.holds(part, ends[6 * slot] - shift, ends[6 * slot + 1]))
        matches.add(owners[slot]);
    });
  }
}
