// The ground that some polygons cover, with what they share counted once.
import {
  area as clipperArea,
  EndType,
  FillRule,
  inflatePaths,
  intersect,
  JoinType,
  type Paths64,
  union,
} from "clipper2-ts";
import { boundingBox } from "../../../core/box.js";
import type { Ellipsoid } from "../../../core/crs.js";
import { type Geometry, geometryOf } from "../../../core/geometry.js";
import { sum } from "../../math/statistics.js";
import { type Coordinates, ringArea, ringLength } from "../sphere/geodesy.js";
import { RADIANS } from "../sphere/positions.js";

/** Clipper works in whole numbers. This many steps across the polygons keep 12 digits, far from its limit of 2⁵³. */
const STEPS_ACROSS = 2 ** 40;

export class Region {
  private readonly origin: Coordinates;
  private readonly step: number;
  /** Longitudes that span a whole turn can name the same ground twice, and hide a border at the date line. */
  private readonly isAroundTheWorld: boolean;
  /** Outer rings run counter-clockwise and holes clockwise. */
  private readonly paths: Paths64;

  constructor(
    { firstPath, firstVertex, x, y }: Geometry,
    private readonly ellipsoid: Ellipsoid | null,
  ) {
    const [west, south, east, north] = boundingBox(x, y) ?? [0, 0, 0, 0];
    this.origin = [west, south];
    this.isAroundTheWorld = ellipsoid !== null && east - west > 360 - 1e-6;
    // A step that is a power of two loses no digits of round coordinates, and divides a whole turn.
    this.step = 2 ** Math.ceil(Math.log2((Math.max(east - west, north - south) || 1) / STEPS_ACROSS));
    const parts: Paths64[] = [];
    for (let part = 0; part < firstPath.length - 1; part++) {
      const rings: Paths64 = [];
      for (let path = firstPath[part]; path < firstPath[part + 1]; path++)
        rings.push(
          Array.from(x.subarray(firstVertex[path], firstVertex[path + 1]), (across, at) => ({
            x: Math.round((across - west) / this.step),
            y: Math.round((y[firstVertex[path] + at] - south) / this.step),
          })),
        );
      // Within a part, a place is inside if an odd number of rings surround it, as in the masks.
      parts.push(union(rings, FillRule.EvenOdd));
    }
    this.paths = union(parts.flat(), FillRule.NonZero);
  }

  get area(): number {
    return this.total(this.paths, ringArea);
  }

  /**
   * The length of the border, without the slivers narrower than `gap` that digitising leaves between neighbours. A
   * negative `gap` leaves out the strips of ground that are so narrow instead.
   */
  perimeter(gap: number): number {
    const reach = gap / 2 / (this.ellipsoid ? this.ellipsoid.semiMajorAxis * RADIANS : 1) / this.step;
    const grown = (paths: Paths64, by: number) => inflatePaths(paths, by, JoinType.Miter, EndType.Polygon);
    // Most slivers are closed holes, and dropping those by their mean width is far quicker than growing over them.
    const cornersOf = (path: Paths64[number]) => path.map(({ x, y }): Coordinates => [x, y]);
    const wide = this.paths.filter(
      (path) => clipperArea(path) > 0 || -clipperArea(path) > reach * ringLength(cornersOf(path), null),
    );
    return this.total(grown(grown(wide, reach), -reach), ringLength);
  }

  /** One shape whose rings neither cross nor overlap. */
  get outline(): Geometry {
    const turn = 360 / this.step;
    const window = [
      [
        { x: turn, y: -turn },
        { x: 2 * turn, y: -turn },
        { x: 2 * turn, y: turn },
        { x: turn, y: turn },
      ],
    ];
    const paths = this.isAroundTheWorld
      ? shifted(intersect(this.repeated(this.paths, 2), window, FillRule.NonZero), -turn)
      : this.paths;
    return geometryOf([{ type: "Polygon", parts: [this.ringsOf(paths).map((ring) => [...ring, ring[0]])] }]);
  }

  private ringsOf(paths: Paths64): Coordinates[][] {
    const [west, south] = this.origin;
    return paths
      .filter((path) => clipperArea(path) !== 0)
      .map((path) => path.map(({ x, y }) => [west + x * this.step, south + y * this.step]));
  }

  /** Joins the paths with so many more copies of them, each one turn apart, starting one turn to the west. */
  private repeated(paths: Paths64, copies: number): Paths64 {
    return union(
      Array.from({ length: copies + 1 }, (_, copy) => shifted(paths, ((copy - 1) * 360) / this.step)).flat(),
      FillRule.NonZero,
    );
  }

  /** Around the world, the measure of one turn is what one more copy adds. */
  private total(paths: Paths64, measure: typeof ringArea): number {
    const of = (some: Paths64) => sum(this.ringsOf(some).map((ring) => measure(ring, this.ellipsoid)));
    return this.isAroundTheWorld ? of(this.repeated(paths, 2)) - of(this.repeated(paths, 1)) : of(paths);
  }
}

const shifted = (paths: Paths64, east: number): Paths64 =>
  paths.map((path) => path.map(({ x, y }) => ({ x: x + east, y })));
