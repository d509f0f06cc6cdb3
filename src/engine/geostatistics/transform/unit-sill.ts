import { nelderMead } from "../../math/minimize.js";
import { clamp, sum } from "../../math/statistics.js";
import { type Semivariogram, type Structure, semivarianceFunction, sillOf } from "../model/semivariogram.js";
import { latentSemivariance } from "./point-masses.js";
import type { PointMass } from "./score-table.js";

/** The model is matched at this many distances, evenly spread on a log scale, along and across its major axis. */
const DISTANCES = 12;

/**
 * Normal scores have a variance of 1, and a model with another sill would not give their histogram back. This gives
 * the model a sill of 1, unless it `keepsSill`, and moves its nugget and ranges so that it still follows the fitted
 * curve. With point masses, that curve is of the intervals' means, and is first turned into that of the true scores.
 */
export function withLatentSill(
  fitted: Semivariogram,
  masses: PointMass[],
  { shortest, longest }: { shortest: number; longest: number },
  { keepsSill, keepsRange }: { keepsSill: boolean; keepsRange: boolean },
): Semivariogram {
  const { seenVariance, latent } = latentSemivariance(masses);
  const sill = keepsSill ? sillOf(fitted) / seenVariance : 1;
  const curve = semivarianceFunction(fitted);
  const lags = Array.from({ length: 2 * DISTANCES }, (_, k) => {
    const distance = shortest * (longest / shortest) ** ((k >> 1) / (DISTANCES - 1));
    const azimuth = fitted.structures[0].direction + 90 * (k % 2);
    return { distance, azimuth, semivariance: Math.min(sill, latent(curve(distance, azimuth))) };
  });

  const structured = sillOf(fitted) - fitted.nugget;
  /** The nugget is sin²(angle) of the sill, which no step of the search can take out of bounds. */
  function modelAt([angle, logStretch]: number[]): Semivariogram {
    const nugget = structured > 0 ? sill * Math.sin(angle) ** 2 : sill;
    const stretch = keepsRange ? 1 : Math.exp(clamp(logStretch, -5, 5));
    const scaled = (structure: Structure) => ({
      ...structure,
      partialSill: structured && (structure.partialSill * (sill - nugget)) / structured,
      range: stretch * structure.range,
      minorRange: stretch * structure.minorRange,
      ...(structure.verticalRange && { verticalRange: stretch * structure.verticalRange }),
    });
    return { nugget, structures: fitted.structures.map(scaled) };
  }
  function misfit(point: number[]): number {
    const modelled = semivarianceFunction(modelAt(point));
    return sum(
      lags.map(({ distance, azimuth, semivariance }) => Math.log(modelled(distance, azimuth) / semivariance) ** 2),
    );
  }
  const start = [Math.asin(Math.sqrt(Math.min(1, latent(fitted.nugget) / sill))), 0];
  return modelAt(nelderMead(misfit, start, [0.1, 0.5], 1e-3).point);
}
