import { SIGNIFICANCE } from "../core/map-styles.js";
import type { Figure } from "../core/report.js";
import { counted } from "../core/wording.js";
import { normalDensity } from "../engine/math/normal.js";
import { clamp } from "../engine/math/statistics.js";
import type { Point } from "./canvas.js";
import { Chart } from "./chart.js";
import { formatNumber, INK, MUTED } from "./style.js";

/** The two-sided critical values at 1%, 5% and 10%, between the ends of the figure. */
const EDGES = [-4, -2.576, -1.96, -1.645, 1.645, 1.96, 2.576, 4];

/** Draws the z-score on its normal curve. `low` and `high` say what each tail means. */
export function normalCurve(z: number, low: string, high: string): Figure {
  const chart = new Chart({ label: "z-score", values: [-4, 4] }, { label: "", values: [0, 0.5], isHidden: true });
  for (const [zone, fill] of SIGNIFICANCE.entries()) {
    const [from, to] = [EDGES[zone], EDGES[zone + 1]];
    const curve = Array.from(
      { length: 41 },
      (_, step): Point => [from + ((to - from) * step) / 40, normalDensity(from + ((to - from) * step) / 40)],
    );
    chart.line([[from, 0], ...curve, [to, 0]], { fill });
  }
  const at = clamp(z, -3.95, 3.95);
  const beyond = (sign: string, isThere: boolean) => (isThere ? sign : "");
  return chart
    .label([-3, 0.1], low, { colour: SIGNIFICANCE[0] })
    .label([3, 0.1], high, { colour: SIGNIFICANCE[6] })
    .label([0, 0.1], "Random", { colour: MUTED })
    .line(
      [
        [at, 0],
        [at, 0.44],
      ],
      { stroke: INK, width: 1.4 },
    )
    .dots([[at, 0.44]], 3, INK)
    .label([at, 0.44], `${beyond("← ", z < -4)}z = ${formatNumber(z)}${beyond(" →", z > 4)}`, { bold: true })
    .figure(
      "How unusual it is",
      "Chance alone puts the z-score under this curve. The shaded tails hold the most extreme 10%, 5% and 1% of chance outcomes.",
    );
}

/** Says what a p-value means for a pattern, to a reader who has not met one. */
export function chanceSentence(p: number): string {
  if (p > 0.1)
    return `Chance alone gives a pattern this strong about ${Math.round(100 * p)} times in 100, so there is no evidence of anything else.`;
  if (p > 0.05)
    return "Chance alone gives a pattern this strong between 5 and 10 times in 100, so the evidence is weak.";
  return `Chance alone gives a pattern this strong less than ${p > 0.01 ? "5 times in 100" : p > 0.001 ? "once in 100 times" : "once in 1,000 times"}.`;
}

/** With fewer features than this, a test misses all but the strongest patterns. */
export const FEW_FEATURES = 30;

/** Picks the verdict for the low tail, for chance, or for the high tail, and hedges it if the evidence is weak. */
export function verdictOf(
  { z, p }: { z: number; p: number },
  count: number,
  verdicts: Record<"low" | "random" | "high", string>,
): string {
  if (p > 0.1)
    return count < FEW_FEATURES
      ? `No pattern shows, but ${counted(count, "feature")} are too few to tell that there is none.`
      : verdicts.random;
  const verdict = z > 0 ? verdicts.high : verdicts.low;
  return p > 0.05 ? `Weak evidence: ${verdict[0].toLowerCase()}${verdict.slice(1)}` : verdict;
}
