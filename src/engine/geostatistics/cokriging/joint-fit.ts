// Fits a coregionalisation by its likelihood, which needs no pairs of samples at one place. Each variable's own
// semivariogram suggests the curves to try.

import type { Joined } from "../../interpolation/samples.js";
import { sum } from "../../math/statistics.js";
import { type Compute, defineTask } from "../../parallel.js";
import { MATERN_ORDERS } from "../fit/likelihood-fit.js";
import { shapeBounds } from "../model/families.js";
import { isAnisotropic, isotropic, meanRange, type Semivariogram, type Structure } from "../model/semivariogram.js";
import type { Shape } from "./coregionalization.js";
import { formOf, type Setting, type Start } from "./form.js";
import { JointLikelihood } from "./likelihood.js";
import { FormPosterior } from "./posterior.js";
import { type JointTerm, jointTerms } from "./terms.js";

/** Two structures start with ranges at least this factor apart, or the search could not tell them apart. */
const RANGES_APART = 3;
/** A second structure must lower the cost by this much, since it slows every prediction. */
const SECOND_PENALTY = 2;
/** A search climbs only slowly from a variance next to 0, so each starts with at least this share of the variable's. */
const LEAST_START = 0.02;

const shapeOf = ({ partialSill: _, ...shape }: Structure): Shape => shape;
const apart = (a: Shape, b: Shape): number => Math.abs(Math.log(meanRange(a) / meanRange(b)));

function shapesToTry(own: Semivariogram[], { given, anisotropic }: Setting): Shape[][] {
  const all = own.flatMap(({ structures }) => structures.map(shapeOf));
  const [first] = all;
  const { model } = given;
  if (model) {
    const bounds = shapeBounds(model);
    const orders = MATERN_ORDERS.map((order) => bounds && Math.min(order, bounds[1]));
    const shapes = new Set(given.shape === undefined ? orders : [given.shape]);
    return [...shapes].map((shape) => [{ ...first, model, shape: shape ?? null }]);
  }
  const firsts = own.map(({ structures }) => shapeOf(structures[0]));
  const keys = firsts.map((shape) => `${shape.model} ${shape.shape} ${isAnisotropic(shape)}`);
  const singles = firsts.filter((_, v) => keys.indexOf(keys[v]) === v).map((shape) => [shape]);
  if (anisotropic || Object.values(given).some((value) => value !== undefined)) return singles;
  const other = all.slice(1).reduce((a, b) => (apart(b, first) > apart(a, first) ? b : a));
  if (apart(other, first) > Math.log(RANGES_APART)) return [...singles, [first, other]];
  const [long, short] = meanRange(other) > meanRange(first) ? [other, first] : [first, other];
  return [...singles, [long, { model: short.model, shape: short.shape, ...isotropic(meanRange(long) / RANGES_APART) }]];
}

/** Each of a variable's own structures gives its sill to the shapes, and most to the nearest in range. */
function startOf(shapes: Shape[], own: Semivariogram[], variance: number): Start {
  const variances = own.map(({ nugget, structures }) => {
    const shares = structures.map((structure) => shapes.map((shape) => Math.exp(-apart(shape, structure))));
    const sills = shapes.map((_, k) => sum(structures.map((s, m) => (s.partialSill * shares[m][k]) / sum(shares[m]))));
    return [Math.max(nugget, LEAST_START ** 2 * variance), ...sills.map((s) => Math.max(s, LEAST_START * variance))];
  });
  return { shapes, variances };
}

interface JointWork {
  joined: Joined;
  terms: JointTerm[];
  setting: Setting;
  starts: Start[];
}

const posteriorOf = ({ joined, terms, setting }: JointWork, start: Start) =>
  new FormPosterior(formOf(start, setting), new JointLikelihood(joined, terms, setting.variance));

export const jointFitTask = defineTask(import.meta.url, "jointFitTask", (work: JointWork) => (chunk) => {
  const start = work.starts[chunk];
  const posterior = posteriorOf(work, start);
  const mode = posterior.mode();
  return { start, mode, cost: posterior.cost(mode) + SECOND_PENALTY * (start.shapes.length - 1) };
});

/** `own` has each variable's semivariogram, in the joined samples' units. */
export async function fitJointly(joined: Joined, own: Semivariogram[], setting: Setting, compute: Compute) {
  const starts = shapesToTry(own, setting).map((shapes) => startOf(shapes, own, setting.variance));
  const work = { joined, terms: jointTerms(joined), setting, starts };
  const fits = await compute.map(jointFitTask, work, starts.length);
  const { start, mode } = fits.reduce((a, b) => (b.cost < a.cost ? b : a));
  const posterior = posteriorOf(work, start);
  return { terms: work.terms, posterior, mode };
}
