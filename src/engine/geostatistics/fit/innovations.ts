// A sample's innovation is the error of its simple kriging from the samples before it in max-min order. Innovations are
// independent, so they give the trend by ordinary least squares, and the likelihood as a product.

import { maximinOf } from "../../interpolation/samples.js";
import { SemivariogramCovariance } from "../model/covariance.js";
import type { Semivariogram } from "../model/semivariogram.js";
import { LocalKriger, type ScoreView } from "../predict/local-kriger.js";
import { SystemRows } from "../system/system-rows.js";
import { vecchiaTerms } from "./vecchia.js";

/** The first samples make one system, which is exact, and up to about this size also cheaper than a system for each. */
const EXACT_SAMPLES = 160;

export interface Innovations {
  /** Each one's standard deviation. The scores' and the drift columns' innovations are divided by it. */
  deviations: Float64Array;
  /** The part of each one's variance that is its own measurement error. */
  errorVariances: Float64Array;
  scores: Float64Array;
  drift: Float64Array[];
}

/** Gives the innovations, under any semivariogram, of the first samples and of the later ones with these `ranks`. */
export function innovationsOf(
  view: ScoreView,
  ranks: Iterable<number>,
  neighbors: number,
): (semivariogram: Semivariogram) => Innovations {
  const { tree, ellipsoid } = view.samples;
  const first = maximinOf(view.samples).order.subarray(0, EXACT_SAMPLES);
  const later = [...ranks].filter((rank) => rank >= first.length);
  const blocks = [first, ...vecchiaTerms(view.samples, later, neighbors)];
  const slots = [...first, ...blocks.slice(1).map((term) => term[term.length - 1])];
  const errorVariances = Float64Array.from(slots, (slot) => view.samples.errorVariances?.[slot] ?? 0);
  const rows = new SystemRows(tree, Math.max(first.length, neighbors + 1));
  const kriger = new LocalKriger(view, rows);
  return (semivariogram) => {
    const covariance = new SemivariogramCovariance(semivariogram, ellipsoid);
    const system = kriger.systems[0] ?? kriger.addSystem(covariance, 0, null);
    system.use(covariance, null);
    const unit = Math.sqrt(covariance.scale);
    const vector = () => new Float64Array(slots.length);
    const deviations = vector();
    const columns = [vector(), ...kriger.drift.map(vector)];
    let at = 0;
    for (const block of blocks) {
      const from = block === first ? 0 : block.length - 1;
      const { points } = rows.assign(block);
      kriger.turnTo(points[3 * from], points[3 * from + 1], points[3 * from + 2]);
      kriger.update(false);
      for (let row = from; row < block.length; row++, at++) {
        deviations[at] = unit * system.deviationOf(row);
        for (let k = 0; k < columns.length; k++) columns[k][at] = system.innovationOf(row, k) / unit;
      }
    }
    return { deviations, errorVariances, scores: columns[0], drift: columns.slice(1) };
  };
}
