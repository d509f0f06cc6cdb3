import { evenlySpaced } from "../core/arrays.js";
import { type Crs, unitLabel } from "../core/crs.js";
import type { Figure, ReportTable } from "../core/report.js";
import type { FittedSubset } from "../engine/geostatistics/ebk/estimate.js";
import type { EbkSettings } from "../engine/geostatistics/ebk/settings.js";
import { semivariogramOf } from "../engine/geostatistics/ebk/shapes.js";
import { isAnisotropic, type Structure, semivarianceFunction } from "../engine/geostatistics/model/semivariogram.js";
import { median } from "../engine/math/statistics.js";
import type { Point } from "./canvas.js";
import { Chart } from "./chart.js";
import { BLUE, formatNumber, RED } from "./style.js";

/** Enough curves to show their spread. Each further one adds to the report's size. */
const SHOWN_CURVES = 100;

export function semivariogramSpread({ family, transformation }: EbkSettings, fitted: FittedSubset[], crs: Crs): Figure {
  const reach = median(fitted.map(({ model }) => model.spacing * model.span)) / 2;
  const distances = Array.from({ length: 31 }, (_, step) => reach * Math.max(1e-6, (step / 30) ** 1.5));
  const all = fitted.flatMap(({ model, draws }) => draws.map((draw) => ({ draw, spacing: model.spacing })));
  const isSpline = family === "thin_plate_spline";
  const curves = Array.from(evenlySpaced(all.length, SHOWN_CURVES), (index) => {
    const { draw, spacing } = all[index];
    const semivariance = semivarianceFunction(semivariogramOf(family, spacing, draw));
    return distances.map(
      (distance): Point => [
        distance,
        isSpline ? 2 * draw.nugget - semivariance(distance, null) : semivariance(distance, null),
      ],
    );
  });
  const label = `${isSpline ? "Nugget and generalised covariance" : "Semivariance"}${transformation === "none" ? "" : " of the scores"}`;
  const chart = new Chart(
    { label: `Distance (${unitLabel(crs)})`, values: [0, reach] },
    { label, values: [0, ...curves.flat().map(([, y]) => y)] },
  );
  for (const curve of curves) chart.line(curve, { stroke: BLUE, width: 0.6, opacity: 0.3 });
  chart.line(
    distances.map((distance, step) => [distance, median(curves.map((curve) => curve[step][1]))]),
    { stroke: RED, width: 1.6 },
  );
  return chart.figure(
    "Simulated semivariograms",
    `${curves.length} of the simulations, and their median in red. Their spread is the doubt about the model${fitted.length > 1 ? ", and its change from place to place" : ""}.`,
  );
}

function structureText(structure: Structure, crs: Crs): string {
  const { model, range, minorRange, direction } = structure;
  const across = isAnisotropic(structure)
    ? ` along ${formatNumber(direction)}°, and ${formatNumber(minorRange)} across`
    : "";
  return `${model.replaceAll("_", " ")}, with a range of ${formatNumber(range)} ${unitLabel(crs)}${across}`;
}

export function ebkFacts(
  modelName: string,
  { family, transformation, subsets, vertical, covariates }: EbkSettings,
  simulations: number,
  crs: Crs,
): ReportTable {
  const structures = typeof family === "string" ? [] : family[0];
  const following = subsets.filter(({ components }) => components.some(({ isMapWide }) => isMapWide));
  return {
    title: "Model",
    rows: [
      ["Semivariogram", modelName.replaceAll("_", " ")],
      ...structures.map((structure) => ["The whole map's structure", structureText(structure, crs)]),
      ["Transformation", transformation],
      ["Subsets", formatNumber(subsets.length)],
      ...(structures.length > 0 ? [["Subsets with the whole map's shape", formatNumber(following.length)]] : []),
      ["Simulations for each", formatNumber(simulations)],
      ...(vertical ? [["Elevation inflation factor", formatNumber(vertical.inflation)]] : []),
      ...(covariates.length > 0 ? [["Explanatory variables", covariates.map(({ name }) => name).join(", ")]] : []),
    ],
  };
}
