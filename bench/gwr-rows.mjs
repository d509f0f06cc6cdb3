// Geographically weighted regression. MGWR_PYTHON names a Python that has mgwr.
import { table } from "./data.mjs";
import { job } from "./steps.mjs";

/** The effect of `a` is `share` of a rough field. With none, the best kernel takes in most of the features. */
const sales = (count, share) =>
  table("v,a,b,c", count, (field, random) => {
    const [a, b, c] = [random.normal(), random.normal(), random.normal()];
    return [a * share * field + b + 0.5 * c + random.normal(), a, b, c];
  });

const row = (id, title, share) => ({
  id,
  title,
  peer: "mgwr",
  command: [process.env.MGWR_PYTHON ?? "python3", "gwr.py"],
  data: (times) => sales(1e4 * times, share),
  run: job(
    "geographically-weighted-regression",
    () => ({ dependent_variable: "v", explanatory_variables: ["a", "b", "c"] }),
    ["features", "summary"],
  ),
  // The two searches may end at different bandwidths that fit equally well.
  answer: ({ summary }) => [summary.value.aicc],
  tolerance: 1e-3,
});

export const LOCAL_REGRESSION = [
  row("gwr", "Geographically weighted regression of 10,000 points, with its bandwidth chosen", 0.5),
  row("gwr-wide", "The same where no effect varies, so that the best bandwidth is wide", 0),
];
