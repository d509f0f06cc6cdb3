// MaxEnt written slowly from its definition (Phillips et al. 2017), with nothing from the engine.
// A place is an object with a value for each variable, and a text value is a category.

const total = (values) => values.reduce((a, b) => a + b, 0);
export const average = (values) => total(values) / values.length;

/** Terms are described as the coefficients table describes them. */
export function plainTerms(places, basis, knots) {
  const names = Object.keys(places[0]);
  const continuous = names.filter((name) => typeof places[0][name] === "number");
  return names.flatMap((variable) => {
    const values = places.map((place) => place[variable]);
    const term = (basis_function, more = {}) => ({
      basis_function,
      variable,
      other: null,
      from: null,
      to: null,
      ...more,
    });
    if (!continuous.includes(variable)) return [...new Set(values)].map((other) => term("category", { other }));
    const min = Math.min(...values);
    const max = Math.max(...values);
    const between = (count) =>
      Array.from({ length: count }, (_, i) => min + (i * (max - min)) / (count - 1)).slice(1, -1);
    return [
      term("linear"),
      term("quadratic"),
      ...continuous.slice(continuous.indexOf(variable) + 1).map((other) => term("product", { other })),
      term("hinge", { from: min, to: max }),
      ...between(knots).flatMap((knot) => [
        term("hinge", { from: knot, to: max }),
        term("hinge", { from: min, to: knot }),
      ]),
      ...between(knots + 2).map((from) => term("threshold", { from })),
    ].filter(({ basis_function }) => basis.includes(basis_function));
  });
}

export function plainValue({ basis_function, variable, other, from, to }, place) {
  const value = place[variable];
  if (basis_function === "linear") return value;
  if (basis_function === "quadratic") return value * value;
  if (basis_function === "product") return value * place[other];
  if (basis_function === "hinge") return Math.min(1, Math.max(0, (value - from) / (to - from)));
  return Number(basis_function === "threshold" ? value >= from : value === other);
}

const MULTIPLIERS = {
  linear: { 0: 1, 10: 1, 30: 0.2, 100: 0.05 },
  quadratic: { 0: 1.3, 10: 0.8, 17: 0.5, 30: 0.25, 100: 0.05 },
  product: { 0: 2.6, 10: 1.6, 17: 0.9, 30: 0.55, 100: 0.05 },
  hinge: { 0: 0.5 },
  threshold: { 0: 2, 100: 1 },
  category: { 0: 0.65, 10: 0.5, 17: 0.25 },
};

function interpolated(table, at) {
  const counts = Object.keys(table).map(Number);
  const low = counts.findLast((count) => count <= at);
  const high = counts.find((count) => count > at);
  return high === undefined ? table[low] : (table[low] * (high - at) + table[high] * (at - low)) / (high - low);
}

export function plainPenalties(terms, presences, background) {
  const count = presences.length;
  const polynomials = ["linear", "quadratic", "product"];
  const richest = polynomials.findLast((kind) => terms.some(({ basis_function }) => basis_function === kind));
  return terms.map((term) => {
    const kind = term.basis_function;
    const own = presences.map((place) => plainValue(term, place));
    const all = [...own, ...background.map((place) => plainValue(term, place))];
    const centre = average(own);
    const deviation = Math.sqrt(total(own.map((value) => (value - centre) ** 2)) / (count - 1));
    const multiplier = interpolated(MULTIPLIERS[polynomials.includes(kind) ? richest : kind], count);
    const floors = [(multiplier * deviation) / Math.sqrt(count), 0.001 * (Math.max(...all) - Math.min(...all))];
    if (kind === "hinge") floors.push((0.5 * Math.max(deviation, 1 / Math.sqrt(count))) / Math.sqrt(count));
    if (kind === "threshold" && deviation === 0) floors.push(1);
    return Math.max(...floors);
  });
}

/** The background, with every presence whose values it lacks. */
export function withPresences(background, presences) {
  const known = new Set(background.map((place) => JSON.stringify(place)));
  return [...background, ...presences.filter((place) => !known.has(JSON.stringify(place)))];
}

/** Newton's method, with each step found by coordinate descent. The first column is the intercept's. */
function lassoLogistic(columns, outcomes, weights, penalties) {
  const beta = columns.map(() => 0);
  beta[0] = Math.log(total(outcomes) / total(weights));
  for (let step = 0; step < 100; step++) {
    const p = outcomes.map((_, i) => 1 / (1 + Math.exp(-total(columns.map((column, j) => beta[j] * column[i])))));
    const slopes = columns.map((a) => total(p.map((_, i) => weights[i] * (p[i] - outcomes[i]) * a[i])));
    const hessian = columns.map((a) =>
      columns.map((b) => total(p.map((_, i) => weights[i] * p[i] * (1 - p[i]) * a[i] * b[i]))),
    );
    const before = [...beta];
    for (let sweep = 0; sweep < 2000; sweep++) {
      for (let j = 0; j < beta.length; j++) {
        const pull = hessian[j][j] * beta[j] - slopes[j];
        const next = (Math.sign(pull) * Math.max(0, Math.abs(pull) - penalties[j])) / hessian[j][j] || 0;
        for (let k = 0; k < beta.length; k++) slopes[k] += hessian[j][k] * (next - beta[j]);
        beta[j] = next;
      }
    }
    if (beta.every((value, j) => Math.abs(value - before[j]) < 1e-10)) return beta;
  }
  throw new Error("The plain fit did not converge.");
}

/** The entropy and the probabilities that follow from terms with known coefficients. */
export function plainModel(coefficients, background, link = "cloglog") {
  const raw = (place) => Math.exp(total(coefficients.map((term) => term.coefficient * plainValue(term, place))));
  const whole = total(background.map(raw));
  const entropy = -total(background.map((place) => (raw(place) / whole) * Math.log(raw(place) / whole)));
  function probability(place) {
    const scaled = (Math.exp(entropy) * raw(place)) / whole;
    return link === "cloglog" ? 1 - Math.exp(-scaled) : scaled / (1 + scaled);
  }
  return { coefficients, entropy, probability };
}

/** A fit with the default weight and penalties. The terms are linear unless others are given. */
export function plainMaxent(presences, given, terms = plainTerms([...presences, ...given], ["linear"], 2)) {
  const background = withPresences(given, presences);
  const rows = [...presences, ...background];
  const outcomes = rows.map((_, i) => Number(i < presences.length));
  const columns = terms.map((term) => {
    const values = rows.map((place) => plainValue(term, place));
    const centre = average(values);
    return values.map((value) => value - centre);
  });
  const [, ...beta] = lassoLogistic(
    [rows.map(() => 1), ...columns],
    outcomes,
    outcomes.map((outcome) => (outcome ? 1 : 100)),
    [0, ...plainPenalties(terms, presences, background).map((penalty) => penalty * presences.length)],
  );
  const kept = terms.flatMap((term, j) => (beta[j] === 0 ? [] : [{ ...term, coefficient: beta[j] }]));
  return plainModel(kept, background);
}

/** The places that have a flag: 1 for the presences, and 0 for the background. */
export const flagged = (places, flags, flag) => places.filter((_, row) => flags[row] === flag);

export function plainAuc(predicted, flags) {
  const background = flagged(predicted, flags, 0);
  return average(flagged(predicted, flags, 1).flatMap((p) => background.map((b) => (p > b ? 1 : p === b ? 0.5 : 0))));
}

export function plainCounts(predicted, flags, cutoff) {
  const count = (flag, isAbove) => flagged(predicted, flags, flag).filter((p) => p >= cutoff === isAbove).length;
  const [hits, misses, alarms, rejections] = [count(1, true), count(1, false), count(0, true), count(0, false)];
  return {
    cutoff,
    true_positives: hits,
    false_negatives: misses,
    false_positives: alarms,
    true_negatives: rejections,
    sensitivity: hits / (hits + misses),
    specificity: rejections / (rejections + alarms),
    omission_rate: misses / (hits + misses),
  };
}

function clampedTo(places, place) {
  const within = (value, all) =>
    typeof value === "number" ? Math.min(Math.max(...all), Math.max(Math.min(...all), value)) : value;
  return Object.fromEntries(
    Object.entries(place).map(([name, value]) => [
      name,
      within(
        value,
        places.map((other) => other[name]),
      ),
    ]),
  );
}

/** Each group's scores under a model of the other groups. Groups count from 1. */
export function plainFolds(places, flags, groups, cutoff) {
  return Array.from({ length: Math.max(...groups) }, (_, index) => {
    const held = (values) => values.filter((_, row) => groups[row] === index + 1);
    const rest = (values) => values.filter((_, row) => groups[row] !== index + 1);
    const { probability } = plainMaxent(flagged(rest(places), rest(flags), 1), flagged(rest(places), rest(flags), 0));
    const predicted = held(places).map((place) => probability(clampedTo(rest(places), place)));
    const { omission_rate, specificity } = plainCounts(predicted, held(flags), cutoff);
    return {
      group: index + 1,
      training_count: rest(places).length,
      presence_count: total(held(flags)),
      background_count: predicted.length - total(held(flags)),
      auc: plainAuc(predicted, held(flags)),
      omission_rate,
      specificity,
      converged: true,
    };
  });
}
