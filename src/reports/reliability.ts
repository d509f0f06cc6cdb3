// How well stated probabilities agree with what was then seen.

import type { Figure } from "../core/report.js";
import { brierScore, type statedAndSeen } from "../engine/interpolation/cross-validation.js";
import { mean } from "../engine/math/statistics.js";
import type { Point } from "./canvas.js";
import { Chart } from "./chart.js";
import { formatNumber } from "./style.js";

/** The probabilities are grouped by these upper bounds. A group of fewer says too little to be drawn. */
const BOUNDS = [0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1];
const FEWEST = 5;

export function reliabilityOf(events: ReturnType<typeof statedAndSeen>): { figure: Figure; sentence: string } | null {
  if (events.length === 0) return null;
  const points = BOUNDS.map((bound, k) => events.filter(({ stated }) => stated <= bound && !(stated <= BOUNDS[k - 1])))
    .filter(({ length }) => length >= FEWEST)
    .map((group): Point => [mean(group.map(({ stated }) => stated)), mean(group.map(({ seen }) => seen))]);
  const figure = new Chart(
    { label: "Stated probability", values: [0, 1] },
    { label: "Share of samples above the threshold", values: [0, 1] },
  )
    .straight(0, 1)
    .dots(points, 3)
    .figure(
      "Stated against seen",
      "Each dot is a group of samples with like probabilities. True ones lie on the line.",
    );
  const score = formatNumber(Number(brierScore(events).toPrecision(2)));
  return {
    figure,
    sentence: ` The probabilities have a Brier score of ${score}, where 0 is perfect and a coin has 0.25.`,
  };
}
