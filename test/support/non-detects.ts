// Results as laboratories report them.

/** Each gives the limits, as [below, above], that the samples take in turn. `back` turns a normal score into a value. */
export const LABORATORIES = {
  three: (back) => [-0.6, 0, 0.3].map((score) => [back(score)]),
  most: (back) => [[back(0.67)]],
  both: (back) => [-0.5, 0].map((score) => [back(score), back(1.1)]),
};

/** Rows end with their value. With a `treatment`, a non-detect becomes `half` its limit, or is `dropped`. */
export function censored(rows, limits, treatment?) {
  return rows.flatMap((row, index) => {
    const [below, above = Infinity] = limits[index % limits.length];
    const value = row.at(-1);
    if (value >= below && value <= above) return [row];
    if (treatment === "dropped") return [];
    if (treatment === "half") return [row.with(-1, value < below ? below / 2 : above)];
    return [row.with(-1, value < below ? `<${below}` : `>${above}`)];
  });
}
