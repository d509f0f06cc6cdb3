import { expect, test } from "vitest";
import {
  automaticBasis,
  BASIS_FUNCTIONS,
  defaultPenalties,
  evaluateTerm,
  listTerms,
} from "../../../src/engine/maxent/terms.js";
import { expectClose } from "../../support/data.js";
import { plainPenalties, plainTerms, plainValue } from "../../support/plain-maxent.js";
import { columnsOf, engineTerm, places, variablesOf } from "./plots.js";

const variables = variablesOf(places);
const inEngineForm = (terms) => terms.map((term) => engineTerm(term, variables));

test.each([2, 3, 7])("the terms with %d knots are those of the definition", (knots) => {
  expectClose(
    listTerms(variables, [...BASIS_FUNCTIONS], knots),
    inEngineForm(plainTerms(places, BASIS_FUNCTIONS, knots)),
  );
});

test("a constant variable has no terms, and no part in a product", () => {
  const [heat, rain] = variables;
  expect(listTerms([heat, { levels: null, min: 2, max: 2 }, rain], ["linear", "product"], 10)).toEqual([
    { kind: "linear", variable: 0, from: 0, to: 0 },
    { kind: "product", variable: 0, from: 2, to: 0 },
    { kind: "linear", variable: 2, from: 0, to: 0 },
  ]);
});

test("each term has its defined value, also at a knot and beyond the training range", () => {
  const terms = plainTerms(places, BASIS_FUNCTIONS, 4);
  const atKnots = terms.map(({ from }) => ({ heat: from ?? -9, rain: from ?? 9, soil: "peat" }));
  const rows = [...places.slice(0, 10), ...atKnots];
  for (const term of terms)
    expectClose(
      [...evaluateTerm(engineTerm(term, variables), columnsOf(rows, variables), new Float64Array(rows.length))],
      rows.map((place) => plainValue(term, place)),
      1e-9,
      { floor: 1e-12 },
    );
});

test.each([2, 6, 10, 13, 24, 60, 100, 140])("the penalties for %d presences are those of the definition", (count) => {
  // Sorted, the first presences are nearly alike in one variable, which brings each lower limit into play.
  const rows = places.toSorted((a, b) => b.rain - a.rain);
  for (const basis of [["linear", "hinge"], ["linear", "quadratic", "threshold"], BASIS_FUNCTIONS]) {
    const terms = plainTerms(rows, basis, 5);
    expectClose(
      [...defaultPenalties(inEngineForm(terms), columnsOf(rows, variables), count)],
      plainPenalties(terms, rows.slice(0, count), rows.slice(count)),
      1e-12,
    );
  }
});

test.each([
  [9, 2, "linear"],
  [10, 2, "linear,quadratic"],
  [14, 2, "linear,quadratic"],
  [15, 2, "linear,quadratic,hinge"],
  [79, 2, "linear,quadratic,hinge"],
  [80, 2, "linear,quadratic,product,hinge"],
  [80, 1, "linear,quadratic,hinge"],
  [80, 0, "linear"],
])("%d presences with %d continuous variables get the terms %s", (presences, continuous, basis) => {
  expect(automaticBasis(presences, continuous).join()).toBe(basis);
});
