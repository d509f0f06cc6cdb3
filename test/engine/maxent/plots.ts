// The generated plots that glmnet was run on, as the plain implementation and as the engine take them.
import peer from "../../peers/maxent.json";

export const { found } = peer.plots;
export const places = found.map((_, row) => ({
  heat: peer.plots.heat[row],
  rain: peer.plots.rain[row],
  soil: peer.plots.soil[row],
}));

export function variablesOf(rows) {
  return Object.keys(rows[0]).map((name) => {
    const values = rows.map((row) => row[name]);
    if (typeof values[0] === "number")
      return { name, levels: null, min: Math.min(...values), max: Math.max(...values) };
    const levels = [...new Set(values)];
    return { name, levels, min: 0, max: levels.length - 1 };
  });
}

export const columnsOf = (rows, variables) =>
  variables.map(({ name, levels }) => Float64Array.from(rows, (row) => levels?.indexOf(row[name]) ?? row[name]));

/** The engine's form of a term that is described as in the coefficients table. */
export function engineTerm({ basis_function: kind, variable: name, other, from, to, coefficient }, variables) {
  const indexOf = (wanted) => variables.findIndex((variable) => variable.name === wanted);
  const variable = indexOf(name);
  const partner = kind === "product" ? indexOf(other) : variables[variable].levels?.indexOf(other);
  return { kind, variable, from: partner ?? from ?? 0, to: to ?? 0, ...(coefficient && { coefficient }) };
}

export function trainingOf(rows, flags, inputs = {}) {
  const variables = variablesOf(rows);
  return {
    variables,
    basis: inputs.basis_functions ?? ["linear"],
    knots: inputs.number_of_knots ?? 10,
    columns: columnsOf(rows, variables),
    isPresence: Uint8Array.from(flags),
    relativeWeight: inputs.relative_weight ?? 100,
    regularization: inputs.regularization_multiplier ?? 1,
    link: inputs.link_function ?? "cloglog",
  };
}
