// Esri's geometries, which have one flat list of rings where GeoJSON nests each hole in its polygon.

import { familyOf, type GeometryType, type Parts, type Position, type Shape, shapeBox } from "../../core/geometry.js";
import { isObject, type JsonObject } from "../../core/json.js";
import { type Outline, signedArea } from "../../engine/space/shapes/convex-hull.js";
import { ShapeError, shapeFromGeoJson, withoutMeasures } from "../shapes.js";

const areaOf = (ring: Position[]): number => signedArea(ring as Outline);

/** The even-odd rule. */
function surrounds(ring: Position[], x: number, y: number): boolean {
  let isInside = false;
  for (let at = 1; at < ring.length; at++) {
    const [[x0, y0], [x1, y1]] = [ring[at - 1], ring[at]];
    if (y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0)) isInside = !isInside;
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

/** Holes should run counter-clockwise, but many programs do not heed that. So a hole is told by the ring that it lies in. */
function nested(rings: Position[][]): Parts {
  const facts = rings.map((ring) => ({
    ring,
    size: Math.abs(areaOf(ring)),
    box: shapeBox({ type: "Polygon", parts: [[ring]] }),
    part: [ring],
  }));
  const bySize = facts.toSorted((a, b) => b.size - a.size);
  for (const [rank, own] of bySize.entries()) {
    const isAround = ({ ring, box }: typeof own, at: number) =>
      at < rank &&
      box.every((edge, side) => (side < 2 ? edge <= own.box[side] : edge >= own.box[side])) &&
      holds(ring, own.ring);
    const parent = bySize.findLast(isAround);
    // A ring within a hole is an island.
    if (parent?.part.length) parent.part.push(own.part.pop() as Position[]);
  }
  return facts.map(({ part }) => part).filter(({ length }) => length > 0);
}

export function shapeFromEsri(geometry: unknown, set: JsonObject): Shape | null {
  if (geometry === null || geometry === undefined) return null;
  if (!isObject(geometry)) throw new ShapeError("it is not a JSON object");
  const { x, y, z, points, paths, rings, hasM = set.hasM, hasZ = set.hasZ } = geometry;
  if (geometry.curveRings || geometry.curvePaths)
    throw new ShapeError("it has true curves, which a query with returnTrueCurves=false turns into segments");
  const read = (type: GeometryType, coordinates: unknown) =>
    shapeFromGeoJson({ type, coordinates: hasM && !hasZ ? withoutMeasures(coordinates) : coordinates });
  if (x !== undefined)
    return x === null || x === "NaN" ? null : shapeFromGeoJson({ type: "Point", coordinates: [x, y, z] });
  if (points) return read("MultiPoint", points);
  if (!paths && !rings && Object.keys(geometry).some((key) => !/^(has[MZ]|spatialReference)$/.test(key)))
    throw new ShapeError("it has neither x and y, nor points, paths or rings");
  const shape = paths ? read("MultiLineString", paths) : read("Polygon", rings);
  if (!shape) return null;
  const parts = paths ? shape.parts : nested(shape.parts[0]);
  return { type: `${parts.length > 1 ? "Multi" : ""}${paths ? "LineString" : "Polygon"}`, parts };
}

export function shapeToEsri({ type, parts }: Shape, isMultipoint: boolean): object {
  const family = familyOf(type);
  if (family === "line") return { paths: parts.flat() };
  if (family === "polygon")
    return {
      rings: parts.flatMap((rings) =>
        rings.map((ring, at) => (areaOf(ring) > 0 === (at === 0) ? ring.toReversed() : ring)),
      ),
    };
  const [[[[x, y, z]]]] = parts;
  return isMultipoint ? { points: parts.flat(2) } : { x, y, z };
}
