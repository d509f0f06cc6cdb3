// The likelihood's usual tests hold only for many features. It understates σ², and ρ and λ too, since the regression
// takes up part of their pattern. These tests come from the restricted likelihood, which allows for that.

import { findRoot } from "../../math/minimize.js";
import { chiSquaredP } from "../../math/normal.js";
import { clamp } from "../../math/statistics.js";
import { studentP } from "../../math/student.js";
import type { Compute } from "../../parallel.js";
import { criticalValue, type Estimation, type Verdict, varianceAlong } from "../inference.js";
import { asymmetryAt, fitAt, type LikelihoodModel } from "./information.js";
import type { Pair, Profile } from "./profile.js";

/** A covariance's slope is taken over this share of a parameter's standard error. */
const STEP = 0.01;

/** Gives all the values whose statistic is below the critical one. They can lie around two peaks, so it scans inwards. */
function verdictBy(statisticAt: (value: number) => number, centre: number, scan: number[], degrees: number): Verdict {
  const critical = criticalValue(degrees);
  const excess = (value: number) => statisticAt(value) - critical;
  const [low, high] = [scan.filter((value) => value < centre), scan.filter((value) => value > centre).reverse()].map(
    (side) => {
      const inwards = [...side.filter((_, k) => k % 2 === 0), centre];
      const first = inwards.findIndex((value) => value === centre || excess(value) < 0);
      return first === 0 ? inwards[0] : findRoot(excess, inwards[first - 1], inwards[first]);
    },
  );
  return { p_value: studentP(statisticAt(0), degrees), low, high };
}

/** Gives what the tests and intervals of a fit at `point` are to use, and the p-value of its likelihood ratio. */
export async function correctForSize(model: LikelihoodModel, profile: Profile, point: Pair, compute: Compute) {
  const { y, design, free } = model;
  const residualDegrees = y.length - design.length;
  const degrees = residualDegrees - free.length;
  const scan = profile.determinant.knownScan;
  const search = profile.search(true, scan);
  const peak = search();
  const ratioAt = (fixed: (number | undefined)[]) =>
    Math.max(0, 2 * (peak.logLikelihood - search(fixed).logLikelihood));
  // For a regression coefficient, this would turn the ratio into Student's t.
  const statisticOf = (k: number) => (value: number) =>
    Math.sqrt(degrees * Math.expm1(ratioAt(k === 0 ? [value] : [undefined, value]) / residualDegrees));

  // The restricted likelihood can rise all the way to a limit, where the intercept is lost.
  const halfwayTo = (k: number, limit: number) => (point[k] + limit) / 2;
  const centre = peak.point.map((own, k) =>
    clamp(own, halfwayTo(k, scan[0]), halfwayTo(k, scan[scan.length - 1])),
  ) as Pair;
  const asymmetry = await asymmetryAt(model, centre, compute);
  const { estimates, covariance } = fitAt(model, centre, asymmetry, residualDegrees);
  const spatial = covariance.slice(design.length).map((row) => row.slice(design.length));
  // The information can vanish, as for one-way rings at -1.
  if (Number.isNaN(spatial[0][0])) return null;
  const steps = free.map(
    (k, i) => STEP * Math.min(Math.sqrt(spatial[i][i]), scan[scan.length - 1]) * (centre[k] > 0 ? -1 : 1),
  );
  const moved = free.map((k, i) =>
    fitAt(model, centre.with(k, centre[k] + steps[i]) as Pair, asymmetry, residualDegrees),
  );
  // β moves with the error in λ, which also lowers its estimated variance by as much (Kenward and Roger 1997).
  const last = free.length - 1;
  const drifts = estimates.map((own, k) =>
    free[last] === 1 && k < design.length ? (moved[last].estimates[k] - own) / steps[last] : 0,
  );
  const correction: Pick<Estimation, "adjusted" | "degreesOf" | "overrides"> = {
    adjusted: {
      estimates,
      covariance: covariance.map((row, i) =>
        row.map((own, j) => own + 2 * drifts[i] * drifts[j] * spatial[last][last]),
      ),
    },
    // A variance is in doubt through σ², and through ρ and λ (Satterthwaite 1946).
    degreesOf(gradient) {
      if (gradient.slice(0, design.length).every((slope) => slope === 0)) return degrees;
      const own = varianceAlong(gradient, covariance);
      const slopes = moved.map((fit, i) => Math.log(varianceAlong(gradient, fit.covariance) / own) / steps[i]);
      return Math.max(1, 2 / (2 / degrees + varianceAlong(slopes, spatial)));
    },
    overrides: new Map(
      free.map((k, i) => [design.length + i, verdictBy(statisticOf(k), peak.point[k], scan, degrees)]),
    ),
  };
  return { correction, ratioP: chiSquaredP(ratioAt([0, 0]), free.length) };
}
