import { expect, test } from "vitest";
import { sequence } from "../../../../src/core/arrays.js";
import { estimateSubset } from "../../../../src/engine/geostatistics/ebk/estimate.js";
import { indexSamples } from "../../../../src/engine/interpolation/samples.js";
import { Random } from "../../../../src/engine/math/random.js";
import { expectClose } from "../../../support/data.js";
import {
  average,
  covarianceMatrix,
  covarianceOf,
  distance,
  inner,
  leastSquares,
  nearestTo,
  times,
} from "../../../support/dense-kriging.js";
import { columnsOf, denseSurvey, ebkRequest } from "../../../support/ebk.js";

const RATIOS = [1e-6, 1e-4, 2e-3, 0.01, 0.03, 0.07, 0.14, 0.25, 0.42, 0.7, 1.1, 1.8, 3, 5, 9, 20, 60, 300, 1e4];
const nine = (from, to) => Array.from({ length: 9 }, (_, i) => from + ((to - from) * i) / 8);
const plane = (x, y) => [x / 1000, y / 1000];

const estimate = (samples, changes) =>
  estimateSubset(indexSamples(columnsOf(samples), null), sequence(samples.length), ebkRequest(changes));

function extentOf(samples) {
  const spacing = average(samples.map((sample) => distance(sample.at, nearestTo(sample, samples)[1].at)));
  return { spacing, span: Math.max(...samples.flatMap((a) => samples.map((b) => distance(a.at, b.at)))) / spacing };
}

/** Every point of the lattice, with the scale that is best for any values, and the deviance at that scale. */
function denseLattice(samples, family) {
  const { spacing, span } = extentOf(samples);
  const ranges = nine(0, Math.log(3 * span));
  const shapes = { power: nine(0.25, 1.75), linear: [1], thin_plate_spline: [1] }[family] ?? ranges;
  const orders = family === "k_bessel" ? [0.25, 0.5, 1, 1.5, 2.5] : [1];
  const freedom = samples.length - 1 - samples[0].terms.length;
  const nodes = orders.flatMap((order) =>
    shapes.flatMap((shape) =>
      RATIOS.map((ratio) => ({
        shape,
        order,
        ratio,
        fit: leastSquares(samples, covarianceOf(family, spacing, { shape, order, nugget: ratio, scale: 1 })),
      })),
    ),
  );
  return (values) =>
    nodes
      .map(({ shape, order, ratio, fit }) => {
        const scale = inner(values, times(fit.projection, values)) / freedom;
        return { shape, order, ratio, scale, deviance: fit.deviance - fit.form + freedom * (Math.log(scale) + 1) };
      })
      .reduce((a, b) => (b.deviance < a.deviance ? b : a));
}

const flat = ({ node, scale, deviance }) => ({ ...node.shape, ratio: node.ratio, scale, deviance });

test.each([
  ["power", "none", 24],
  ["linear", "none", 24],
  ["thin_plate_spline", "all", 24],
  ["exponential", "none", 24],
  ["whittle", "horizontal", 20],
  ["k_bessel", "none", 12],
])("the estimate for %s with trend %s has the highest restricted likelihood", (family, trend, count) => {
  const samples = denseSurvey(5, count, trend === "none" ? undefined : plane);
  const { lattice, frame } = estimate(samples, { family, trend });
  expectClose(frame, extentOf(samples));
  expectClose(flat(lattice.best), denseLattice(samples, family)(samples.map(({ value }) => value)), 1e-8);
});

test("with measurement errors, the noise is never estimated below their variance", () => {
  const samples = denseSurvey(5, 24);
  const { lattice, frame } = estimate(
    samples.map((sample) => ({ ...sample, error: 9 })),
    { family: "linear" },
  );
  const { shape, ratio, scale, deviance } = flat(lattice.best);
  expectClose(ratio * scale, 9);
  const covariance = covarianceOf("linear", frame.spacing, { shape, scale, nugget: 9 });
  expectClose(deviance, leastSquares(samples, covariance).deviance);
});

test("where every sample has a near twin, the spacing comes from the subset's width", () => {
  const samples = denseSurvey(5, 20).map(({ value }, i) => ({ at: [100 * (i >> 1), (i % 2) / 1e4], value }));
  expectClose(estimate(samples, {}).frame, { spacing: 900 / 80, span: 80 });
});

test("a simulation whose deviates are all ±1 gives the scale back, if it is refitted at the same point", () => {
  const { lattice } = estimate(denseSurvey(5, 40), { family: "power" });
  const random = new Random(1);
  const signs = { fillNormal: (out) => out.set(out.map(() => Math.sign(random.normal()))) };
  const refits = lattice.refitSimulations(401, signs);
  expect(refits).toHaveLength(401);
  const alike = refits.filter(({ node }) => node === lattice.best.node);
  expect(alike.length).toBeGreaterThan(10);
  for (const refit of alike) expectClose(flat(refit), flat(lattice.best));
  for (const { deviance } of refits) expect(deviance).toBeLessThan(lattice.best.deviance + 1e-9);
});

test("refitted simulations vary as those of data drawn through a Cholesky factor do", () => {
  const samples = denseSurvey(5, 24);
  const { lattice, frame } = estimate(samples, { family: "linear" });
  const { ratio, scale } = flat(lattice.best);
  const linear = covarianceOf("linear", frame.spacing, { scale, nugget: ratio * scale });
  // The constant makes the matrix positive definite, and no contrast sees it.
  const factor = covarianceMatrix(samples, (h) => 1000 * scale + linear(h));
  for (const [i, row] of factor.entries())
    for (const j of row.keys()) {
      const rest = row[j] - inner(row.slice(0, j), factor[j]);
      row[j] = j > i ? 0 : j === i ? Math.sqrt(rest) : rest / factor[j][j];
    }
  const random = new Random(2);
  const refit = denseLattice(samples, "linear");
  const count = 1000;
  const noise = () => samples.map(() => random.normal());
  const plain = Array.from({ length: count }, () => refit(times(factor, noise())));
  const ours = lattice.refitSimulations(count, new Random(3)).map(flat);
  for (const trait of [(fit) => Math.log(fit.scale), (fit) => fit.ratio / (1 + fit.ratio), (fit) => fit.deviance]) {
    const expected = average(plain.map(trait));
    const variance = average(plain.map((fit) => (trait(fit) - expected) ** 2));
    expect(Math.abs(average(ours.map(trait)) - expected)).toBeLessThan(4 * Math.sqrt((2 * variance) / count));
  }
});
