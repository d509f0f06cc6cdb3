import { LineOfSight } from "../space/neighborhood/barriers.js";
import { createNeighborhood, type SearchSettings } from "../space/neighborhood/neighborhood.js";
import { createPatchSpline } from "./patch-spline.js";
import { noFallbacks, type Predictor } from "./predictor.js";
import type { IndexedSamples } from "./samples.js";
import { radialFunction, type SplineShape, SplineSystem } from "./spline-system.js";
import { withTwinsAveraged } from "./twins.js";

export interface SplineSettings extends SplineShape {
  method: "spline";
  /** Null lets patches choose their own neighbours. */
  search: SearchSettings | null;
  /** Pairs of samples, as places in the input, that count with their mean value. */
  twins?: Int32Array;
}

/** How many of the nearest samples' splines a prediction blends. More give a gentler blend, and each costs an evaluation. */
const BLENDED = 8;
/** Solved splines are kept for reuse until their matrices have this many entries, which is 32 MB for each thread. */
const MAX_KEPT_ENTRIES = 4e6;

/**
 * Each sample has a spline through its own neighbours. A prediction blends those of the nearest samples with the
 * weights (1/d - 1/R)² of Franke and Nielson (1980), where R is the distance to the first sample left out. A spline's
 * weight is zero as it leaves the blend, so there are no seams. If the search covers all samples, there is one spline.
 */
export function createSplinePredictor(settings: SplineSettings, measured: IndexedSamples): Predictor {
  const samples = settings.twins ? withTwinsAveraged(measured, settings.twins) : measured;
  const { tree, ellipsoid, values } = samples;
  const { search } = settings;
  if (!search) return createPatchSpline(settings, samples);
  const radial = radialFunction(settings);
  const members = createNeighborhood(tree, ellipsoid, { ...search, smoothing: null });
  const centres = createNeighborhood(
    tree,
    ellipsoid,
    { ...search, maxNeighbors: BLENDED + 1, radius: null, sectorType: "one_sector", smoothing: null },
    false,
  );
  const sight = search.barriers && new LineOfSight(tree, ellipsoid, search.barriers);
  const reach = search.radius === null || search.minNeighbors > 0 ? Infinity : search.radius;
  const patches = new Map<number | string, SplineSystem>();
  let entries = 0;

  function cachedPatch(key: number | string, slots: () => Int32Array): SplineSystem {
    const known = patches.get(key);
    if (known) return known;
    if (entries > MAX_KEPT_ENTRIES) patches.clear();
    const patch = new SplineSystem(samples, slots(), radial, settings.spacing);
    entries = (patches.size > 0 ? entries : 0) + (patch.slots.length + 10) ** 2;
    patches.set(key, patch);
    return patch;
  }

  function membersOf(centre: number, without: number): Int32Array {
    const [x, y, z] = tree.positions.subarray(3 * centre, 3 * centre + 3);
    return members.slots.slice(0, members.gather(x, y, z, without));
  }

  /** Gives the centre's spline, without the sample left out and those that a barrier hides from the current target. */
  function patchOf(centre: number, without: number): SplineSystem {
    const whole = without < 0 ? cachedPatch(centre, () => membersOf(centre, -1)) : null;
    if (whole && (!sight || whole.slots.every((slot) => sight.contains(slot)))) return whole;
    const slots = (whole?.slots ?? membersOf(centre, without)).filter((slot) => !sight || sight.contains(slot));
    return cachedPatch(slots.join(), () => slots);
  }

  function predict(x: number, y: number, z: number, without: number): number {
    if (members.isGlobal) {
      const patch = cachedPatch(0, () => membersOf(0, -1));
      return without < 0 ? patch.at(x, y, z) : tree.count > 1 ? patch.without(without) : NaN;
    }
    const count = centres.gather(x, y, z, without);
    const { slots, squaredDistances } = centres;
    if (count === 0 || squaredDistances[0] > reach * reach) return NaN;
    if (squaredDistances[0] === 0) return values[slots[0]];
    sight?.moveTo(x, y, z);
    // The margin keeps the weights above zero when all these samples are equally far away.
    const outer = count > BLENDED ? (1 + 1e-9) * Math.sqrt(squaredDistances[BLENDED]) : Infinity;
    let total = 0;
    let weighted = 0;
    for (let i = 0; i < Math.min(count, BLENDED); i++) {
      const weight = (1 / Math.sqrt(squaredDistances[i]) - 1 / outer) ** 2;
      total += weight;
      weighted += weight * patchOf(slots[i], without).at(x, y, z);
    }
    return weighted / total;
  }
  return { predict, distribution: null, restart() {}, fallbacks: noFallbacks() };
}
