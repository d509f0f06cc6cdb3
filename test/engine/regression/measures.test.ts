import { test } from "vitest";
import { singleThread } from "../../../src/engine/parallel.js";
import { fitAutoregression } from "../../../src/engine/regression/autoregression.js";
import { measureFit } from "../../../src/engine/regression/measures.js";
import peer from "../../peers/regression.json";
import { expectClose } from "../../support/data.js";
import { peerModels, problemOf } from "./sites.js";

test.each(peerModels)(`the measures of a fit with %j agree with ${peer.peer}`, async (inputs, expected) => {
  const problem = problemOf(inputs);
  const { rho, lambda, goodness, coefficients, impacts } = await measureFit(
    problem,
    await fitAutoregression(problem, singleThread),
    2,
    "full",
    singleThread,
  );
  expectClose({ rho, lambda, ...goodness }, expected.summary, 1e-6);
  for (const [name, values] of Object.entries(expected.coefficients))
    expectClose(
      coefficients.map((row) => row[name]),
      values,
      1e-6,
    );
  expectClose(
    impacts,
    expected.full_impacts.map((row) =>
      Object.fromEntries(
        ["direct", "indirect", "total"].map((kind) => [
          kind,
          { estimate: row[kind], standard_error: row[`${kind}_standard_error`] },
        ]),
      ),
    ),
    1e-6,
  );
});
