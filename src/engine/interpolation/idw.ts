import { createNeighborhood, type Neighborhood, type SearchSettings } from "../space/neighborhood/neighborhood.js";
import { noFallbacks, type Predictor } from "./predictor.js";
import type { IndexedSamples } from "./samples.js";

export interface IdwSettings {
  method: "idw";
  power: number;
  search: SearchSettings;
}

/** Predicts Σ wᵢzᵢ / Σ wᵢ over the neighbours, with wᵢ = distance^-power (Shepard 1968). */
export class IdwPredictor implements Predictor {
  readonly distribution = null;
  readonly fallbacks = noFallbacks();
  private readonly power: number;
  private readonly values: Float64Array;
  private readonly neighborhood: Neighborhood;

  constructor({ power, search }: IdwSettings, { tree, ellipsoid, values }: IndexedSamples) {
    this.power = power;
    this.values = values;
    this.neighborhood = createNeighborhood(tree, ellipsoid, search);
  }

  predict(x: number, y: number, z: number, without: number): number {
    const { neighborhood, values, power } = this;
    const { slots, squaredDistances, tapers } = neighborhood;
    const count = neighborhood.gather(x, y, z, without);
    if (count === 0) return NaN;
    let nearest = 0;
    for (let i = 1; neighborhood.isGlobal && i < count; i++)
      if (squaredDistances[i] < squaredDistances[nearest]) nearest = i;
    const least = squaredDistances[nearest];
    const base = values[slots[nearest]];
    if (least === 0) return base;
    let weights = 0;
    let weighted = 0;
    for (let i = 0; i < count; i++) {
      // Weights are relative to the nearest sample's, so that no power overflows.
      const ratio = least / squaredDistances[i];
      const weight = (power === 2 ? ratio : ratio ** (power / 2)) * (tapers ? tapers[i] : 1);
      weights += weight;
      weighted += weight * (values[slots[i]] - base);
    }
    return base + weighted / weights;
  }

  restart(): void {}
}
