import { expect, test } from "vitest";
import { sequence } from "../../../src/core/arrays.js";
import {
  Classification,
  crossValidate,
  permutationImportance,
  responseCurves,
} from "../../../src/engine/maxent/evaluation.js";
import { clampedProbabilities, fitMaxent } from "../../../src/engine/maxent/model.js";
import { singleThread } from "../../../src/engine/parallel.js";
import peer from "../../peers/maxent.json";
import { expectClose } from "../../support/data.js";
import { average, plainAuc, plainCounts, plainFolds, plainModel, plainValue } from "../../support/plain-maxent.js";
import { columnsOf, engineTerm, found, places, trainingOf, variablesOf } from "./plots.js";

const variables = variablesOf(places);
const training = trainingOf(places, found);

test.each(peer.models.map((model) => [model.inputs, model]))(
  `the AUC with %j agrees with ${peer.peer}`,
  (inputs, expected) => {
    const { probability } = plainModel(expected.coefficients, places, inputs.link_function);
    expectClose(new Classification(Float64Array.from(places, probability), found).auc, expected.summary.auc, 1e-8);
  },
);

test("a tie counts half in the AUC, and a probability at the cutoff is a presence", () => {
  const predicted = [0.9, 0.5, 0.2, 0.5, 0.5, 0.1, 0.3, 0.05];
  const flags = [1, 1, 1, 0, 0, 0, 0, 0];
  const classification = new Classification(Float64Array.from(predicted), flags);
  expectClose(classification.auc, (5 + 4 + 2) / 15);
  for (const cutoff of [0, 0.25, 0.5, 0.6, 1])
    expectClose(classification.at(cutoff), plainCounts(predicted, flags, cutoff));
});

const folds = (groups, count) =>
  crossValidate(
    {
      training,
      groups: Int32Array.from(groups),
      multipliers: Array(count).fill(1),
      start: new Float64Array(5).fill(0.3),
      cutoff: 0.4,
    },
    singleThread,
  );

test("each group is scored by a model that was fitted without it", async () => {
  const groups = places.map((_, row) => row % 3);
  expectClose(
    await folds(groups, 3),
    plainFolds(
      places,
      found,
      groups.map((group) => group + 1),
      0.4,
    ),
  );
});

test("a group's model is that of the other rows alone, with their knots, ranges and own multiplier", async () => {
  const inputs = { basis_functions: ["quadratic", "hinge"], regularization_multiplier: 0.25 };
  const isHeld = ({ heat }) => heat > 0.5;
  const [rest, held] = [false, true].map((side) => (values) => values.filter((_, row) => isHeld(places[row]) === side));
  const { fit } = fitMaxent(trainingOf(rest(places), rest(found), inputs), sequence(rest(found).length));
  const predicted = [...clampedProbabilities(fit, columnsOf(held(places), fit.variables))];
  const groups = Int32Array.from(places, (place) => Number(!isHeld(place)));
  const training = { ...trainingOf(places, found, inputs), regularization: 9 };
  const [fold] = await crossValidate({ training, groups, multipliers: [0.25], cutoff: 0.6 }, singleThread);
  const { omission_rate, specificity } = plainCounts(predicted, held(found), 0.6);
  expectClose(fold, { auc: plainAuc(predicted, held(found)), omission_rate, specificity }, 0.01);
});

test("a group without presences has no AUC and no omission rate", async () => {
  const [fold] = await folds(
    found.map((flag, row) => Number(flag === 1 || row > 20)),
    1,
  );
  expect(fold).toMatchObject({ presence_count: 0, auc: null, omission_rate: null, specificity: expect.any(Number) });
});

const term = (basis_function, variable, other, coefficient) => ({ basis_function, variable, other, coefficient });
const modelOf = (terms) => ({
  terms: terms.map((own) => engineTerm(own, variables)),
  offset: -1,
  link: "logistic",
  variables,
});
const logistic = (terms) => (place) =>
  1 / (1 + Math.exp(1 - terms.reduce((total, own) => total + own.coefficient * plainValue(own, place), 0)));

test.each([
  [
    "every variable",
    [term("linear", "heat", null, 0.4), term("linear", "rain", null, 0.6), term("category", "soil", "sand", -2)],
    3,
  ],
  ["a variable that is only a product's second", [term("product", "heat", "rain", 0.4)], 2],
  ["a variable that misleads", [term("linear", "heat", null, -1), term("linear", "rain", null, 1)], 2],
  ["one category", [term("category", "soil", variables[2].levels[1], 1)], 1],
  ["no variable", [], 0],
])("importance is each variable's share of the falls in AUC, in a model with %s", (_, terms, shuffles) => {
  const aucOf = (rows) => plainAuc(rows.map(logistic(terms)), found);
  const reversed = (name) => places.map((place, row) => ({ ...place, [name]: places.at(-1 - row)[name] }));
  const drops = variables.map(({ name }) => Math.max(0, aucOf(places) - aucOf(reversed(name))));
  const whole = drops[0] + drops[1] + drops[2];
  let calls = 0;
  function shuffle(rows) {
    calls++;
    return rows.reverse();
  }
  expectClose(
    permutationImportance(modelOf(terms), training, aucOf(places), { shuffle }),
    drops.map((drop) => ({ auc_drop: drop, importance: drop && (100 * drop) / whole })),
  );
  expect(calls).toBe(shuffles);
});

test("a response curve is the mean probability over 500 evenly spaced points, with one variable set", () => {
  const terms = peer.models.at(-1).coefficients;
  const rows = Array.from({ length: 1000 }, (_, row) => places[row % places.length]);
  const sampled = rows.filter((_, row) => row % 2 === 0);
  const expected = variables.map(({ name, levels, min, max }) => {
    const values = levels ?? Array.from({ length: 51 }, (_, step) => (min * (50 - step) + max * step) / 50);
    const meanAt = (value) => average(sampled.map((place) => logistic(terms)({ ...place, [name]: value })));
    return { variable: { name }, points: values.map((value, index) => [levels ? index : value, meanAt(value)]) };
  });
  expectClose(responseCurves(modelOf(terms), columnsOf(rows, variables)), expected);
});
