import type { Ellipsoid } from "../../../core/crs.js";
import type { KdTree } from "../search/kd-tree.js";
import type { SearchRegion } from "../search/nearest.js";
import { Compass } from "../sphere/positions.js";

/** The azimuth of each sector's centre line. */
const CENTRE_LINES = {
  one_sector: [0],
  four_sectors: [45, 135, 225, 315],
  four_sectors_shifted: [0, 90, 180, 270],
  eight_sectors: [22.5, 67.5, 112.5, 157.5, 202.5, 247.5, 292.5, 337.5],
};

const GOLDEN = (1 + Math.sqrt(5)) / 2;
/** Every vector that differs from this one only in its signs. */
const withSigns = (vector: number[]): number[][] =>
  vector.reduce<number[][]>(
    (starts, size) => starts.flatMap((start) => (size ? [size, -size] : [0]).map((next) => [...start, next])),
    [[]],
  );
/** The three cyclic orders of a vector's parts, each with every choice of signs. */
const withAxesCycled = ([x, y, z]: number[]): number[][] =>
  [
    [x, y, z],
    [y, z, x],
    [z, x, y],
  ].flatMap(withSigns);

/** In three dimensions, the normals of the faces of a regular solid. Those of one solid are equally long. */
const FACE_NORMALS = {
  tetrahedron: withSigns([1, 1, 1]).filter(([x, y, z]) => x * y * z > 0),
  cube: withAxesCycled([1, 0, 0]),
  octahedron: withSigns([1, 1, 1]),
  dodecahedron: withAxesCycled([0, 1, GOLDEN]),
  icosahedron: [...withSigns([1, 1, 1]), ...withAxesCycled([0, 1 / GOLDEN, GOLDEN])],
};

type Solid = keyof typeof FACE_NORMALS;
type PlaneSectorType = keyof typeof CENTRE_LINES;
export type SectorType = PlaneSectorType | Solid;
export const SECTOR_TYPES = Object.keys(CENTRE_LINES) as [PlaneSectorType, ...PlaneSectorType[]];
export const SOLIDS = Object.keys(FACE_NORMALS) as Solid[];
const isSolid = (type: SectorType): type is Solid => type in FACE_NORMALS;
export const sectorCount = (type: SectorType): number =>
  (isSolid(type) ? FACE_NORMALS[type] : CENTRE_LINES[type]).length;

/**
 * The sectors around a target. A point is in the one whose axis is closest to its direction. Used as a SearchRegion, it limits
 * a search to the sector numbered `current`.
 */
export class Sectors implements SearchRegion {
  readonly count: number;
  current = 0;
  private readonly axes: Float64Array;
  private readonly target = new Float64Array(3);
  private readonly compass: Compass;

  constructor(
    private readonly tree: KdTree,
    private readonly ellipsoid: Ellipsoid | null,
    private readonly type: SectorType,
    private readonly angle: number,
  ) {
    this.count = sectorCount(type);
    this.axes = new Float64Array(3 * this.count);
    this.compass = new Compass(ellipsoid);
    this.aim();
  }

  moveTo(x: number, y: number, z: number): void {
    this.target[0] = x;
    this.target[1] = y;
    this.target[2] = z;
    if (!this.ellipsoid) return;
    this.compass.moveTo(x, y, z);
    this.aim();
  }

  sectorOf(slot: number): number {
    const { axes, target } = this;
    const { positions } = this.tree;
    const dx = positions[3 * slot] - target[0];
    const dy = positions[3 * slot + 1] - target[1];
    const dz = positions[3 * slot + 2] - target[2];
    let closest = 0;
    let most = -Infinity;
    for (let sector = 0; sector < this.count; sector++) {
      const along = axes[3 * sector] * dx + axes[3 * sector + 1] * dy + axes[3 * sector + 2] * dz;
      if (along > most) {
        most = along;
        closest = sector;
      }
    }
    return closest;
  }

  contains(slot: number): boolean {
    return this.sectorOf(slot) === this.current;
  }

  /** A sector is the intersection of half-spaces, one against each other axis. A box outside any of them is outside. */
  reaches(node: number): boolean {
    const { axes, target, current } = this;
    const { boxes } = this.tree;
    for (let other = 0; other < this.count; other++) {
      let farthestInside = 0;
      let scale = 0;
      for (let axis = 0; axis < 3; axis++) {
        const normal = axes[3 * current + axis] - axes[3 * other + axis];
        const corner = boxes[6 * node + axis + (normal > 0 ? 3 : 0)] - target[axis];
        farthestInside += normal * corner;
        scale += Math.abs(corner);
      }
      if (farthestInside < -1e-9 * scale) return false;
    }
    return true;
  }

  private aim(): void {
    if (isSolid(this.type)) {
      this.axes.set(FACE_NORMALS[this.type].flat());
      return;
    }
    for (const [sector, azimuth] of CENTRE_LINES[this.type].entries()) {
      this.compass.heading(azimuth + this.angle, this.axes, 3 * sector);
    }
  }
}
