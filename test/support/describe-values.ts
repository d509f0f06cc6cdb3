/** The statistics that a simulation reports, by their definitions. Quantiles interpolate linearly between ranks, and among draws the k-th of n is the quantile k / (n + 1). */
export function describeValues(values, { quantile, threshold }, areDraws = false) {
  const sorted = [...values].sort((a, b) => a - b);
  const { length } = sorted;
  const at = (share) => {
    const rank = areDraws ? Math.max(0, Math.min(length - 1, share * (length + 1) - 1)) : share * (length - 1);
    return sorted[Math.floor(rank)] + (rank % 1) * (sorted[Math.ceil(rank)] - sorted[Math.floor(rank)]);
  };
  const mean = sorted.reduce((sum, value) => sum + value, 0) / length;
  return {
    MIN: at(0),
    MAX: at(1),
    MEAN: mean,
    STDDEV: Math.sqrt(sorted.reduce((sum, value) => sum + (value - mean) ** 2, 0) / Math.max(1, length - 1)),
    QUARTILE1: at(0.25),
    MEDIAN: at(0.5),
    QUARTILE3: at(0.75),
    ...(quantile !== undefined && { QUANTILE: at(quantile) }),
    ...(threshold !== undefined && { P_THRSHLD: (100 * sorted.filter((value) => value > threshold).length) / length }),
  };
}

/** A polygon's statistics, from the values of its cells in each realisation. */
export function describePolygon(realizations, levels) {
  const within = realizations.map((values) => describeValues(values, levels));
  const twoStage = Object.keys(within[0]).flatMap((inner) => {
    // A threshold for values says nothing about a spread or a percentage.
    const outerLevels = ["STDDEV", "P_THRSHLD"].includes(inner) ? { quantile: levels.quantile } : levels;
    const across = describeValues(
      within.map((row) => row[inner]),
      outerLevels,
      true,
    );
    return Object.entries(across).map(([outer, value]) => [`${inner}_${outer}`, value]);
  });
  return { ...describeValues(realizations.flat(), levels), ...Object.fromEntries(twoStage) };
}
