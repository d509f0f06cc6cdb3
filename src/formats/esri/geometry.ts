// Esri's geometries, which have one flat list of rings where GeoJSON nests each hole in its polygon.

import { familyOf, type GeometryType, type Shape } from "../../core/geometry.js";
import { isObject, type JsonObject } from "../../core/json.js";
import { ShapeError, shapeFromGeoJson, withoutMeasures } from "../shapes.js";
import { areaOf, nested } from "./rings.js";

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
