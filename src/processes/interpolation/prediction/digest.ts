// How a page shows the summary of a map that was predicted or simulated.
import { z } from "zod";
import { counted } from "../../../core/wording.js";
import { formatNumber } from "../../../reports/style.js";
import { shareInWords, sideOf, spanOfMeans } from "../../../reports/thresholds.js";
import type { Digest, Ran } from "../../declare/process.js";
import { overallKeys } from "../../declare/summary.js";

/** A batch's summary has only what its groups agree on, and that of an earlier release has none of this. */
const overall = z.object(overallKeys).partial();

/** The keys of summaries that are errors in the values' own unit. */
const ERRORS = [
  ...["mean_error", "mean_absolute_error", "root_mean_square_error", "map_root_mean_square_error", "average_crps"],
  ...["average_standard_error", "mean_standard_error_before", "mean_standard_error_after"],
];

export function surfaceDigest({ inputs, summary }: Ran): Digest {
  const { exceedance = [], mapped_area: area, polygon_means: means, units } = overall.parse(summary);
  const { value, distance, cell_size, elevation } = units ?? {};
  const passing = { exceed: inputs.threshold_type !== "not_exceed", unit: value };
  const thresholds = [summary.threshold ?? []].flat() as number[];
  // Transformed values and indicators have no unit, and cokriging's sills have one for each pair of variables.
  const isPlain = summary.transformation === "none" && !summary.indicators && !summary.secondary;
  const squared = isPlain && value ? `(${value})²` : undefined;
  return {
    headlines: [
      ...exceedance.map(({ threshold, expected_share }) => ({
        label: `Expected ${sideOf(threshold, passing)}`,
        text: shareInWords(expected_share, area, units?.area),
      })),
      ...(means
        ? [
            { label: `Mean in ${counted(means.count, "polygon")}`, text: spanOfMeans(means, value) },
            ...means.likely.map((count, k) => ({
              label: `Polygons whose mean is likely ${sideOf(thresholds[k], passing)}`,
              text: `${formatNumber(count)} of ${formatNumber(means.count)}`,
            })),
          ]
        : []),
    ],
    units: {
      ...Object.fromEntries(ERRORS.map((key) => [key, value])),
      validation_distance: distance,
      threshold: value,
      mean: isPlain ? value : undefined,
      nugget: squared,
      partial_sill: squared,
      range: distance,
      minor_range: distance,
      declustering_cell_size: distance,
      direction: "°",
      cell_size,
      vertical_range: elevation,
      output_elevations: elevation,
      mapped_area: units?.area,
    },
    omitted: ["exceedance", "polygon_means", "units"],
  };
}
