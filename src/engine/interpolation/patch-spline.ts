import { MultiscaleNeighbors } from "../space/neighborhood/multiscale.js";
import { Patches } from "../space/neighborhood/patches.js";
import { noFallbacks, type Predictor } from "./predictor.js";
import { type IndexedSamples, maximinOf } from "./samples.js";
import { radialFunction, type SplineShape, SplineSystem } from "./spline-system.js";
import { MIN_SPREAD_RATIO } from "./spread.js";

/** Up to this many samples, one spline passes through them all. Its system then takes some 30 ms. */
const ALL_SAMPLES_LIMIT = 400;
/** A spline has no variance to say when it has enough neighbours, so each patch takes this many. */
const PATCH_NEIGHBORS = 96;

/** A spline that comes close to the one through every sample: the blend of the splines of the patches around a place. */
export function createPatchSpline(shape: SplineShape, samples: IndexedSamples): Predictor {
  const { tree } = samples;
  const radial = radialFunction(shape);
  const search = new MultiscaleNeighbors(tree, maximinOf(samples));
  const patches = new Patches(tree, ALL_SAMPLES_LIMIT, (patch) => {
    const slots = new Int32Array(Math.min(tree.count, patch.isWhole ? Infinity : PATCH_NEIGHBORS));
    search.moveTo(patch).take(slots, 0, slots.length);
    return {
      patch: new SplineSystem(samples, slots, radial, shape.spacing, MIN_SPREAD_RATIO),
      footprint: (slots.length + 10) ** 2,
    };
  });

  function predict(x: number, y: number, z: number, without: number): number {
    if (without >= 0 && tree.count === 1) return NaN;
    let value = 0;
    for (let i = 0, count = patches.find(x, y, z); i < count; i++) {
      const { patch } = patches.solutions[i];
      const member = without < 0 ? -1 : patch.slots.indexOf(without);
      value += patches.weights[i] * (member < 0 ? patch.at(x, y, z) : patch.without(member));
    }
    return value;
  }

  return { predict, distribution: null, restart() {}, fallbacks: noFallbacks() };
}
