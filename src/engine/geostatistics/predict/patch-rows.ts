// How many neighbours a patch needs. They are added in stages, for as long as they still lower the kriging variance.

import { sequence } from "../../../core/arrays.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import type { RankedNeighbors } from "../../space/neighborhood/multiscale.js";
import type { Patch } from "../../space/neighborhood/patches.js";
import { readRegressors } from "../model/drift.js";
import { SystemRows } from "../system/system-rows.js";
import type { LocalKriger } from "./local-kriger.js";

/** The numbers of rows after which the variance is looked at. A patch's cost grows with the cube of its last one. */
const STAGES = [32, 48, 72, 108, 160, 240];
export const MAX_PATCH_ROWS = STAGES[STAGES.length - 1];
/**
 * More rows move a prediction by the root of the variance that they take off. A stage that takes off less than this
 * share moves it by under a tenth of its standard error, and the stages after it by less again.
 */
const SETTLED_SHARE = 0.005;
/** The variance is taken from the fewest rows that overstate it by no more than this, or the standard error by half that. */
const VARIANCE_SLACK = 0.02;

/** The patch's centre, and a place towards each corner. On the globe they are brought to the ground. */
function probesOf({ centre, halfSides }: Patch, { tree, ellipsoid }: IndexedSamples): number[][] {
  const ground = Math.hypot(...tree.positions.subarray(0, 3));
  const corners = Array.from({ length: halfSides[2] > 0 ? 8 : 4 }, (_, corner) =>
    [0, 1, 2].map((axis) => centre[axis] + ((corner >> axis) & 1 ? 0.8 : -0.8) * halfSides[axis]),
  );
  return [Array.from(centre), ...corners].map((probe) => {
    const stretch = ellipsoid ? ground / (Math.hypot(...probe) || 1) : 1;
    return probe.map((value) => stretch * value);
  });
}

/** Starts a patch's rows: all the samples for a whole patch, and otherwise the first stage. */
export function firstRows(patch: Patch, { tree }: IndexedSamples, search: RankedNeighbors): SystemRows {
  if (patch.isWhole) return new SystemRows(tree, tree.count).assign(sequence(tree.count));
  const rows = new SystemRows(tree, MAX_PATCH_ROWS);
  rows.extend(search.moveTo(patch).take(rows.slots, 0, STAGES[0]));
  return rows;
}

/** Adds rows until the kriger's first system settles, and returns how many of them a variance needs. */
export function settleRows(patch: Patch, kriger: LocalKriger, search: RankedNeighbors): number {
  const { rows, view } = kriger;
  const [system] = kriger.systems;
  kriger.update(true, 1);
  if (patch.isWhole) return rows.size;
  const probes = probesOf(patch, view.samples);
  const regressors = new Float64Array(3 + view.covariates.length);
  readRegressors(view.samples, view.covariates, rows.slots[0], regressors);
  const probe = () => ({
    size: rows.size,
    variances: probes.map((place) => {
      regressors.set(place);
      rows.aimAt(place[0], place[1], place[2]);
      kriger.aimAt(regressors);
      system.krige();
      return system.variance;
    }),
  });
  const stages = [probe()];
  const isWithin = (share: number) => (stage: (typeof stages)[number]) =>
    stage.variances.every((variance, k) => variance <= (1 + share) * stages[stages.length - 1].variances[k]);
  for (const size of STAGES.slice(1)) {
    rows.extend(search.take(rows.slots, rows.size, size));
    kriger.update(true, 1);
    stages.push(probe());
    if (rows.size < size || isWithin(SETTLED_SHARE)(stages[stages.length - 2])) break;
  }
  return stages.find(isWithin(VARIANCE_SLACK))?.size ?? rows.size;
}
