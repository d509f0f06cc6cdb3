// The reports of the tools that give a result for each feature or group.

import { joinBoxes } from "../core/box.js";
import { type Features, isNumeric } from "../core/layer.js";
import { CLUSTER_CLASSES, colourScale, HOT_SPOT_CLASSES, type MapClass } from "../core/map-styles.js";
import type { Findings } from "../core/report.js";
import { counted, quote } from "../core/wording.js";
import { tableOfLayer } from "./layer-table.js";
import { extentOf, mapOf, SmallMap } from "./map.js";
import { type MappedField, moranScatter, valueMap } from "./patterns.js";
import { BLUE, formatNumber } from "./style.js";

/**
 * Counts, maps and tabulates features by class. `classOf` gives an index into `classes`, or -1 for a feature without a
 * result.
 */
function classified(
  { features }: MappedField,
  classes: MapClass[],
  classOf: (row: number) => number,
  title: string,
  caption: string,
) {
  const counts = classes.map(() => 0);
  for (let row = 0; row < features.count; row++) if (classOf(row) >= 0) counts[classOf(row)]++;
  return {
    counts,
    map: mapOf(features)
      .features(features, (row) => classes[classOf(row)]?.[2] ?? "#ffffff")
      .key(classes.map(([, label, colour]) => [label, colour]))
      .figure(title, caption),
    table: {
      title: "Results",
      header: ["Class", "Features"],
      rows: classes.map(([, label], index) => [label, formatNumber(counts[index])]),
    },
  };
}

/** How the features were tested. */
export interface Testing {
  false_discovery_rate: boolean;
  p_values: string;
}

function testingSentence({ false_discovery_rate, p_values }: Testing): string {
  if (!false_discovery_rate)
    return "With a test for every feature, some come out significant by chance; false_discovery_rate guards against that.";
  return p_values === "normal"
    ? "The false discovery rate is controlled only as far as the z-scores are normal. With skewed values or sparse counts they are not, and the p_values auto holds better."
    : "The false discovery rate is controlled: chance alone would mark anything at 95% confidence on no more than one map in twenty.";
}

export function hotSpotFindings(field: MappedField, bins: Float64Array, testing: Testing): Findings {
  const caption =
    "A hot spot is a feature whose neighbourhood has higher values than chance would give. Percentages are confidence.";
  const classOf = (row: number) => (Number.isNaN(bins[row]) ? -1 : bins[row] + 3);
  const { counts, map, table } = classified(field, HOT_SPOT_CLASSES, classOf, "Hot and cold spots", caption);
  // The classes run from cold at 99% to hot at 99%, so the two at each end reach 95%.
  const cold = counts[0] + counts[1];
  const hot = counts[5] + counts[6];
  return {
    verdict:
      hot + cold === 0
        ? `${quote(field.name)} has no hot or cold spots at 95% confidence.`
        : `At 95% confidence, ${quote(field.name)} has ${counted(hot, "feature")} in hot spots and ${formatNumber(cold)} in cold spots.`,
    detail: testingSentence(testing),
    figures: [map, valueMap(field)],
    tables: [table],
  };
}

export function clusterFindings(
  field: MappedField,
  types: (string | null)[],
  scores: Float64Array,
  lags: Float64Array,
  testing: Testing,
): Findings {
  const classes = CLUSTER_CLASSES.filter(([code]) => code !== "NN" || types.includes(code));
  const codes = classes.map(([code]) => code);
  const caption = "A cluster is a feature like its neighbours, and an outlier one unlike them.";
  const classOf = (row: number) => (Number.isNaN(field.values[row]) ? -1 : codes.indexOf(types[row]));
  const { counts, map, table } = classified(field, classes, classOf, "Clusters and outliers", caption);
  const countOf = (code: string) => counts[codes.indexOf(code)];
  return {
    verdict: `${quote(field.name)} has ${counted(countOf("HH"), "feature")} in clusters of high values, ${formatNumber(countOf("LL"))} in clusters of low values, and ${counted(countOf("HL") + countOf("LH"), "outlier")}.`,
    detail: testingSentence(testing),
    figures: [map, moranScatter(field.name, scores, lags), valueMap(field)],
    tables: [table],
  };
}

/** Gives findings whose map has the results drawn over the features that they sum up. */
export function overlayFindings(
  features: Features,
  results: Features,
  verdict: string,
  detail: string,
  hasArrows = false,
): Findings {
  const extent = extentOf(features.geometry, features.crs);
  const around = results.geometry.x.length > 0 ? joinBoxes(extent, extentOf(results.geometry, results.crs)) : extent;
  // If one box is in -180..180 and the other in 0..360, together they would span the globe.
  const map = new SmallMap(features.crs.ellipsoid && around[2] - around[0] > 300 ? extent : around, features.crs);
  // Whole numbers that are carried over from the input, such as the cases, are taken for keys.
  const keys = results.columns.filter(
    (column) =>
      features.columns.some(({ name }) => name === column.name) &&
      isNumeric(column) &&
      column.read().every((value) => Number.isInteger(value) || Number.isNaN(value)),
  );
  return {
    verdict,
    detail,
    figures: [
      map.features(features).highlight(results, hasArrows).figure("Map", "The result is in red, over the input."),
    ],
    tables: [tableOfLayer("Results", results, { keys })],
  };
}

export function eventFindings(locations: Features, counts: Float64Array, events: number, most: number): Findings {
  const map = mapOf(locations).features(
    locations,
    () => BLUE,
    (row) => 1.5 + 7 * Math.sqrt((counts[row] - 1) / Math.max(8, most - 1)),
  );
  return {
    verdict: `The ${counted(events, "event")} took place at ${counted(locations.count, "location")}.`,
    detail: `The busiest location has ${counted(most, "event")}.`,
    figures: [map.figure("Events by location", "Larger dots have more events.")],
    tables: [],
  };
}

export function neighborhoodFindings(results: MappedField[], meanNeighbors: number): Findings {
  const [{ features }] = results;
  // A field's means and medians are in one unit, so their maps share a scale.
  const stemOf = (name: string) => name.replace(/_(mean|median)$/, "");
  const scaleOf = ({ name }: MappedField) =>
    colourScale(results.filter((other) => stemOf(other.name) === stemOf(name)).map(({ values }) => values));
  return {
    verdict: `Each of the ${counted(features.count, "feature")} now has statistics of its neighbourhood.`,
    detail: `A feature has ${formatNumber(meanNeighbors)} neighbours on average.`,
    figures: results.slice(0, 6).map((result) => ({ ...valueMap(result, scaleOf(result)), title: result.name })),
    tables: [],
  };
}
