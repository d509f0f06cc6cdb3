// Several variables as one set of samples, so that they are blocks of the same kriging system.

import { gather, sharedFloat64, sharedInt32, sharedValues } from "../../../core/arrays.js";
import { type IndexedSamples, type Joined, maximinOf } from "../../interpolation/samples.js";
import { buildKdTree } from "../../space/search/kd-tree.js";
import type { ScoreView } from "../predict/local-kriger.js";

/** The secondaries must be centred already. */
export function join(variables: IndexedSamples[], offset: number): Joined {
  const count = variables.reduce((total, { tree }) => total + tree.count, 0);
  const [positions, values, errors] = [3, 1, 1].map((width) => sharedFloat64(width * count));
  const owners = new Int32Array(count);
  const ids = new Int32Array(count);
  let start = 0;
  for (const [variable, own] of variables.entries()) {
    maximinOf(own);
    positions.set(own.tree.positions, 3 * start);
    values.set(variable === 0 ? own.values.map((value) => value - offset) : own.values, start);
    if (own.errorVariances) errors.set(own.errorVariances, start);
    ids.set(own.tree.ids, start);
    owners.fill(variable, start);
    start += own.tree.count;
  }
  const tree = buildKdTree(positions);
  const variableOf = sharedInt32(count);
  const slotsOf = variables.map((own) => sharedInt32(1 + own.tree.ids.reduce((a, b) => Math.max(a, b))));
  for (const [slot, id] of tree.ids.entries()) {
    variableOf[slot] = owners[id];
    slotsOf[owners[id]][ids[id]] = slot;
  }
  const hasErrors = variables.some((own) => own.errorVariances);
  return {
    variables,
    samples: {
      tree,
      ellipsoid: variables[0].ellipsoid,
      values: gather(values, tree.ids),
      errorVariances: hasErrors ? gather(errors, tree.ids) : null,
    },
    variableOf,
    slotsOf,
    indicators: variables.slice(1).map((_, k) => sharedValues(count, (id) => Number(owners[id] === k + 1))),
  };
}

/** Turns a slot among one variable's samples into that among all. */
export const joinedSlot = ({ variables, slotsOf }: Joined, variable: number, slot: number): number =>
  slotsOf[variable][variables[variable].tree.ids[slot]];

/**
 * The view of ordinary cokriging. A target is of the primary, so its indicators are 0: the primary's weights then sum to
 * 1, and each secondary's to 0 (Myers 1982).
 */
export function ordinaryView({ samples, indicators }: Joined): ScoreView {
  const centre = Array<number>(3 + indicators.length).fill(0);
  return {
    samples,
    offset: 0,
    drift: { centre, axes: indicators.map((_, k) => centre.with(3 + k, 1)) },
    covariates: indicators.map((values) => ({ name: "", values })),
  };
}
