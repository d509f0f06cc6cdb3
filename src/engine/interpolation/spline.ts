// Each sample has a spline through its neighbours. A prediction blends those of the nearest samples, with weights that
// fade to nothing at the next one (Franke and Nielson 1980), so the surface has no seams.
import { median } from "../math/statistics.js";
import { evenlySpaced } from "../parallel.js";
import { Sight } from "../space/barriers.js";
import type { KdTree } from "../space/kd-tree.js";
import { NearestSearch } from "../space/nearest.js";
import { createNeighborhood, type SearchSettings } from "../space/neighborhood.js";
import { noFallbacks, type Predictor } from "./predictor.js";
import type { IndexedSamples } from "./samples.js";
import { radialFunction, SplinePatch, type SplineShape } from "./spline-patch.js";

export interface SplineSettings extends SplineShape {
  method: "spline";
  search: SearchSettings;
}

const BLENDED = 8;
const MOST_KEPT_ENTRIES = 4e6;

/** The median distance from a sample to the nearest other. */
export function usualSpacing(tree: KdTree): number {
  const search = new NearestSearch(tree, 1);
  const gaps = Array.from(evenlySpaced(tree.count, 2000), (slot) => {
    search.find(tree.positions[3 * slot], tree.positions[3 * slot + 1], tree.positions[3 * slot + 2], 1, slot);
    return search.count > 0 ? Math.sqrt(search.squaredDistances[0]) : 1;
  });
  return median(gaps);
}

export function createSplinePredictor(settings: SplineSettings, samples: IndexedSamples): Predictor {
  const { tree, ellipsoid, values } = samples;
  const { search } = settings;
  const radial = radialFunction(settings);
  const members = createNeighborhood(tree, ellipsoid, { ...search, smoothing: null });
  const centres = createNeighborhood(
    tree,
    ellipsoid,
    { ...search, maxNeighbors: BLENDED + 1, radius: null, sectorType: "one_sector", smoothing: null },
    false,
  );
  const sight = search.barriers && new Sight(tree, ellipsoid, search.barriers);
  const reach = search.radius === null || search.minNeighbors > 0 ? Infinity : search.radius;
  const patches = new Map<number | string, SplinePatch>();
  let entries = 0;

  function remembered(key: number | string, slots: () => Int32Array): SplinePatch {
    const known = patches.get(key);
    if (known) return known;
    if (entries > MOST_KEPT_ENTRIES) patches.clear();
    const patch = new SplinePatch(samples, slots(), radial, settings.spacing);
    entries = (patches.size > 0 ? entries : 0) + (patch.slots.length + 10) ** 2;
    patches.set(key, patch);
    return patch;
  }

  const membersOf = (centre: number, without: number) =>
    members.slots.slice(
      0,
      members.gather(
        tree.positions[3 * centre],
        tree.positions[3 * centre + 1],
        tree.positions[3 * centre + 2],
        without,
      ),
    );

  /** The centre's spline, through only those samples that may count for the current target. */
  function patchOf(centre: number, without: number): SplinePatch {
    const whole = without < 0 ? remembered(centre, () => membersOf(centre, -1)) : null;
    if (whole && (!sight || whole.slots.every((slot) => sight.contains(slot)))) return whole;
    const slots = (whole?.slots ?? membersOf(centre, without)).filter((slot) => !sight || sight.contains(slot));
    return remembered(slots.join(), () => slots);
  }

  function predict(x: number, y: number, z: number, without: number): number {
    if (members.isGlobal) {
      const patch = remembered(0, () => membersOf(0, -1));
      return without < 0 ? patch.at(x, y, z) : tree.count > 1 ? patch.without(without) : NaN;
    }
    const count = centres.gather(x, y, z, without);
    const { slots, squaredDistances } = centres;
    if (count === 0 || squaredDistances[0] > reach * reach) return NaN;
    if (squaredDistances[0] === 0) return values[slots[0]];
    sight?.moveTo(x, y, z);
    const outer = count > BLENDED ? (1 + 1e-9) * Math.sqrt(squaredDistances[BLENDED]) : Infinity;
    let [total, weighted] = [0, 0];
    for (let i = 0; i < Math.min(count, BLENDED); i++) {
      const weight = (1 / Math.sqrt(squaredDistances[i]) - 1 / outer) ** 2;
      total += weight;
      weighted += weight * patchOf(slots[i], without).at(x, y, z);
    }
    return weighted / total;
  }
  return { predict, distribution: null, restart() {}, fallbacks: noFallbacks() };
}
