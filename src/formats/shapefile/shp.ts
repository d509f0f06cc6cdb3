// The shapes in a .shp.

import type { Position } from "../../core/geometry.js";
import { nestedByDirection } from "../esri/rings.js";
import { FileWindow } from "../files.js";
import { toRing } from "../shapes.js";
import { positionsAt } from "../vector/values.js";
import { HEADER_BYTES, LINE, MULTIPATCH, MULTIPOINT, POINT, POLYGON, WITH_Z } from "./layout.js";

/** Any number below this stands for none. */
const NO_DATA = -1e38;

export class ShpFile {
  readonly count: number;
  readonly holdsPatches: boolean;
  private readonly shp: FileWindow;
  private readonly shx: FileWindow;

  constructor(shp: string, shx: string) {
    this.shp = new FileWindow(shp);
    this.shx = new FileWindow(shx);
    for (const file of [this.shp, this.shx]) file.reach(0, HEADER_BYTES);
    this.holdsPatches = this.shp.view.getInt32(32, true) === MULTIPATCH;
    this.count = (2 * this.shx.view.getUint32(24) - HEADER_BYTES) / 8;
  }

  /** A record's shape as GeoJSON. */
  shapeAt(record: number): object | null {
    const { shp, shx } = this;
    const entry = shx.reach(HEADER_BYTES + 8 * record, 8);
    const position = 2 * shx.view.getUint32(entry);
    const listed = 2 * shx.view.getUint32(entry + 4);
    if (position === 0 && listed === 0) return null;
    // Some programs count the record's header in its length, so that the last one seems to run past the end.
    const length = position + listed === shp.size ? listed - 8 : listed;
    const at = shp.reach(position, 8 + length) + 8;
    const { view } = shp;
    const code = view.getInt32(at, true);
    if (code === 0) return null;
    const type = code > 0 && code < 30 ? code % 10 : 0;
    if (type !== POINT && type !== LINE && type !== POLYGON && type !== MULTIPOINT)
      throw new Error(`shape ${record + 1} is of no known type`);

    // All but a point start with their box. The counts of parts and of points follow, and then where each part starts.
    const hasParts = type === LINE || type === POLYGON;
    const parts = hasParts ? view.getUint32(at + 36, true) : 0;
    const count = type === POINT ? 1 : view.getUint32(at + (hasParts ? 40 : 36), true);
    const xy = at + (type === POINT ? 4 : hasParts ? 44 + 4 * parts : 40);
    const z = code === type + WITH_Z ? xy + 16 * count + (type === POINT ? 0 : 16) : 0;
    if (xy + 16 * count > at + length) throw new RangeError(`shape ${record + 1} is longer than its record`);
    const positions = positionsAt(view, xy, z + 8 * count <= at + length ? z : 0, count);
    if (type === POINT) return positions[0][0] > NO_DATA ? { type: "Point", coordinates: positions[0] } : null;
    if (type === MULTIPOINT) return { type: "MultiPoint", coordinates: positions };

    const paths: Position[][] = [];
    for (let part = 0; part < parts; part++) {
      const from = view.getUint32(at + 44 + 4 * part, true);
      const to = part + 1 < parts ? view.getUint32(at + 48 + 4 * part, true) : count;
      if (from > to || to > count) throw new RangeError(`the parts of shape ${record + 1} are out of order`);
      if (from < to) paths.push(positions.slice(from, to));
    }
    const members = type === LINE ? paths : paths.length > 1 ? nestedByDirection(paths.map(toRing)) : [paths];
    const name = type === LINE ? "LineString" : "Polygon";
    return members.length === 1
      ? { type: name, coordinates: members[0] }
      : { type: `Multi${name}`, coordinates: members };
  }
}
