import { familyOf, GEOMETRY_TYPES, type Position, type Shape } from "../../core/geometry.js";
import { MAX_NESTING } from "../reading.js";
import { ShapeError, shapeFromGeoJson } from "../shapes.js";

const NAMES = [...GEOMETRY_TYPES.slice(1), "GeometryCollection"];
const START =
  /^(?:SRID=(\d+);)?\s*(?=(?:MULTI)?(?:POINT|LINESTRING|POLYGON)\s*Z?M?\s*(?:\(|EMPTY)|GEOMETRYCOLLECTION)/i;

export const looksLikeWkt = (text: string): boolean => START.test(text);

/** Gives the EPSG code that starts PostGIS's extended WKT, if there is one. */
export const sridInWkt = (text: string): string | undefined => START.exec(text)?.[1];

/** Takes a point's one position out of its brackets. Anything else is left as it is, to be checked. */
const unwrapped = (items: unknown[]): unknown => (items.length === 1 ? items[0] : items);

/** Parses well-known text in two or three dimensions. M values are dropped. */
export function parseWkt(text: string): Shape | null {
  const tokens = /\s*([(),]|[^\s(),]+|$)/y;
  tokens.lastIndex = START.exec(text)?.[0].length ?? 0;
  const read = () => tokens.exec(text)?.[1].toUpperCase() ?? "";
  let token = read();
  const take = () => {
    const taken = token;
    token = read();
    return taken;
  };
  const accept = (wanted: string) => token === wanted && take() !== "";

  function list<T>(item: () => T, depth: number): T[] {
    if (depth > MAX_NESTING) throw new ShapeError("its brackets are nested too deeply");
    if (accept("EMPTY")) return [];
    if (!accept("(")) throw new ShapeError("it is not well-known text");
    const items = [item()];
    while (accept(",")) items.push(item());
    if (!accept(")")) throw new ShapeError("a bracket is not closed");
    return items;
  }

  function coordinates(dimensions: number, depth: number): unknown[] {
    if (token === "(" || token === "EMPTY") return list(() => coordinates(dimensions, depth + 1), depth);
    const position: number[] = [];
    while (/^[-+.\d]|^NAN$/.test(token)) position.push(Number(take()));
    if (position.length < 2) throw new ShapeError("a position has fewer than two numbers");
    if (position.length > 4) throw new ShapeError("a position has over four numbers, so a comma is missing");
    return position.slice(0, Number.isNaN(position[2]) ? 2 : dimensions);
  }

  function geometry(depth: number): unknown {
    const [, name, attached] = /^(.*?)(ZM|Z|M)?$/.exec(take()) ?? [];
    const type = NAMES.find((known) => known?.toUpperCase() === name);
    if (!type) throw new ShapeError("it is not a point, line or polygon in well-known text");
    const dimensions = (attached ?? (/^(ZM|Z|M)$/.test(token) ? take() : "")) === "M" ? 2 : 3;
    if (type === "GeometryCollection") return { type, geometries: list(() => geometry(depth + 1), depth) };
    const items = list(() => coordinates(dimensions, depth + 1), depth);
    if (type === "Point") return { type, coordinates: unwrapped(items) };
    // A multipoint's members may or may not have brackets of their own.
    return { type, coordinates: type === "MultiPoint" ? items.map(unwrapped) : items };
  }

  const parsed = geometry(0);
  if (token !== "") throw new ShapeError("text follows the shape");
  return shapeFromGeoJson(parsed);
}

export function toWkt({ type, parts }: Shape): string {
  const path = (positions: Position[]) => `(${positions.map((position) => position.join(" ")).join(",")})`;
  const members = parts.map((paths) =>
    familyOf(type) === "polygon" ? `(${paths.map(path).join(",")})` : path(paths[0]),
  );
  return `${type.toUpperCase()}${parts[0][0][0].length > 2 ? " Z" : ""} ${type.startsWith("Multi") ? `(${members.join(",")})` : members[0]}`;
}
