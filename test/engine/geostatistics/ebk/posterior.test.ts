import { expect, test } from "vitest";
import { mergeDraws, weighDraws } from "../../../../src/engine/geostatistics/ebk/posterior.js";
import { expectClose } from "../../../support/data.js";

const draw = (changes) => ({ weight: 0.25, shape: 1, order: 1, nugget: 1, scale: 1, ...changes });
const pairs = (name, values, otherName, others) =>
  values.flatMap((value) => others.map((other) => draw({ [name]: value, [otherName]: other })));
const traits = (components, name) => components.map((component) => component[name]).sort((a, b) => a - b);

test("a deviance higher by 2·ln 3 gets a third of the weight, and known noise is no part of the nugget", () => {
  const estimates = [
    { node: { shape: { shape: 1.5, order: 1 }, ratio: 0.5 }, scale: 8, observed: 5000 },
    { node: { shape: { shape: 0.5, order: 1 }, ratio: 0.1 }, scale: 10, observed: 5000 + 2 * Math.log(3) },
  ];
  const draws = weighDraws({ devianceOf: ({ observed }) => observed }, estimates, 1);
  expectClose(draws, [
    { weight: 0.75, shape: 1.5, nugget: 3, scale: 8 },
    { weight: 0.25, shape: 0.5, nugget: 1e-8, scale: 10 },
  ]);
});

test("a group becomes its weighted mean, with the coefficient of variation of its sills", () => {
  const draws = [
    draw({ weight: 0.75, shape: 1, order: 0.25, nugget: 1, scale: 3 }),
    draw({ weight: 0.25, shape: 2, order: 2.5, nugget: 3, scale: 5 }),
    draw({ weight: 1e-9, scale: 1e12 }),
  ];
  expectClose(mergeDraws(draws, 1, false), [
    { weight: 1, shape: 1.25, order: 0.5, nugget: 1.5, scale: 3.5, spread: Math.sqrt(3) / 5 },
  ]);
});

test("the spread stays below 1, however the sills differ", () => {
  const draws = [draw({ weight: 0.99 }), draw({ weight: 0.01, nugget: 100, scale: 100 })];
  expect(mergeDraws(draws, 1, false)[0].spread).toBe(0.9);
});

test("draws that differ only in their sill stay together", () => {
  const draws = [1, 2, 3, 4].map((sill) => draw({ nugget: sill, scale: sill }));
  expect(mergeDraws(draws, 4, false)).toHaveLength(1);
});

test("the cut is across the trait that varies most, and a range counts for less than a power", () => {
  const draws = pairs("shape", [0.5, 1.7], "nugget", [1 / 3, 3]);
  expectClose(traits(mergeDraws(draws, 2, false), "shape"), [0.5, 1.7]);
  expectClose(traits(mergeDraws(draws, 2, true), "nugget"), [1 / 3, 3]);
  expectClose(traits(mergeDraws(pairs("shape", [0.5, 1.3], "nugget", [1 / 3, 3]), 2, false), "nugget"), [1 / 3, 3]);
  expectClose(traits(mergeDraws(pairs("shape", [0.5, 1.3], "order", [0.5, 1.5]), 2, false), "order"), [0.5, 1.5]);
});

test("the next cut goes to the group with the greater weighted sum of squares", () => {
  const draws = [
    draw({ weight: 0.45, shape: 0.2 }),
    draw({ weight: 0.45, shape: 0.4 }),
    draw({ weight: 0.05, shape: 1.4 }),
    draw({ weight: 0.05, shape: 1.8 }),
  ];
  expectClose(traits(mergeDraws(draws, 3, false), "shape"), [0.2, 0.4, 1.6]);
});
