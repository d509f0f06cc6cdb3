// What a kriging job says of its model: in messages, in its table and summary, and in its report.

import { type Crs, unitLabel, withUnit } from "../../../core/crs.js";
import { type Table, tableOf } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import type { Figure, ReportTable } from "../../../core/report.js";
import { rounded } from "../../../core/wording.js";
import type { Lag } from "../../../engine/geostatistics/fit/empirical.js";
import { covariateSlopes } from "../../../engine/geostatistics/fit/trend.js";
import {
  isAnisotropic,
  type Semivariogram,
  type Structure,
  sillOf,
  verticalRangeOf,
  verticalSection,
} from "../../../engine/geostatistics/model/semivariogram.js";
import { stretchOf } from "../../../engine/interpolation/samples.js";
import { semivariogramFigure } from "../../../reports/interpolation.js";
import { formatNumber } from "../../../reports/style.js";
import { elevationCrs } from "../../inputs/records/elevations.js";
import { LAG_FIELDS, lagRows } from "../lag-rows.js";
import { semivariogramSummary } from "../semivariogram.js";
import type { Fit } from "./fit.js";

const forThreshold = (threshold: number | undefined): string =>
  threshold === undefined ? "" : ` for the threshold ${threshold}`;

export function reportSemivariogramFit(
  { fit, addedNugget, isMisfit, settings, threshold }: Fit,
  crs: Crs,
  messages: Messages,
): void {
  const { semivariogram, trend, type, vertical, covariates = [] } = settings;
  const { nugget } = semivariogram;
  const [first, second] = semivariogram.structures;
  const worded = (structure: Structure) =>
    `partial sill ${rounded(structure.partialSill)}, range ${withUnit(structure.range, crs)}${isAnisotropic(structure) ? ` along the bearing ${Math.round(structure.direction)}° and ${withUnit(structure.minorRange, crs)} across it` : ""}${vertical ? `, vertical range ${withUnit(verticalRangeOf(structure) / stretchOf(vertical), elevationCrs(crs, vertical))}` : ""}`;
  if (fit)
    messages.info(
      `Fitted semivariogram${forThreshold(threshold)}: ${first.model}, nugget ${rounded(nugget)}, ${worded(first)}${second ? `; and a second structure: ${second.model}, ${worded(second)}` : ""}.`,
    );
  if (type === "universal" && trend && trend.axes.length < (vertical ? 3 : 2) && covariates.length === 0)
    messages.warn(
      "The samples lie on one line, so the trend has a slope along it alone. Add samples beside the line to determine a plane.",
    );
  if (fit?.unbounded) {
    messages.warn(
      "The semivariogram fit did not converge: the values keep diverging with distance, so the range ran to its bound. Nearby predictions are little affected. If there is a trend, try kriging with kriging_type universal.",
    );
  } else if (fit && !fit.converged) {
    messages.warn(
      "The semivariogram fit did not converge, and the best parameters found were used. Look at the semivariogram table, and fix some parameters.",
    );
  }
  if (fit && sillOf(semivariogram) - nugget < 0.01 * nugget)
    messages.warn("The samples show next to no spatial correlation, so the surface is little more than their mean.");
  if (isMisfit)
    messages.info(
      "No semivariogram of this kind fits the samples at every distance, so the standard errors follow the errors that this one makes among them.",
    );
  if (addedNugget > 0) {
    messages.warn(
      `The kriging systems were ill-conditioned: this model is too smooth for samples so close together. To steady them, ${rounded(addedNugget)} was added to the nugget.`,
    );
  }
}

/** The empirical semivariogram and the model, on the level and, in 3D, straight up. */
function sectionsOf({ settings: { semivariogram, vertical }, lags, verticalLags }: Fit) {
  const sections: [axis: "level" | "vertical", Lag[], Semivariogram][] = [["level", lags(), semivariogram]];
  if (vertical) sections.push(["vertical", verticalLags(), verticalSection(semivariogram, stretchOf(vertical))]);
  return sections;
}

/** A level surface has no semivariogram, and so no rows. */
export function semivariogramTable(fits: Fit[], { is3d, isIndicator }: Record<"is3d" | "isIndicator", boolean>): Table {
  const rows = fits.flatMap((fit) =>
    sectionsOf(fit).flatMap(([axis, lags, semivariogram]) =>
      lagRows(lags, semivariogram).map((row) => ({ threshold: fit.threshold ?? null, axis, ...row })),
    ),
  );
  const table = tableOf({ threshold: "number", axis: "text", ...LAG_FIELDS }, rows);
  const unused = [isIndicator || "threshold", is3d || "axis"];
  return { ...table, columns: table.columns.filter(({ name }) => !unused.includes(name)) };
}

export function semivariogramFigures(fit: Fit, crs: Crs): Figure[] {
  const { vertical, transform, covariates } = fit.settings;
  const scores = { none: "", log: "logarithms", normal_score: "scores", johnson: "scores" }[transform.type];
  const kriged = fit.threshold === undefined ? scores : "indicator";
  return sectionsOf(fit).map(([axis, lags, semivariogram]) => {
    const unit = unitLabel(vertical && axis === "vertical" ? elevationCrs(crs, vertical) : crs);
    const figure = semivariogramFigure(lags, semivariogram, unit, covariates ? "residuals" : kriged);
    const name = vertical ? `${axis === "level" ? "Level" : "Vertical"} semivariogram` : figure.title;
    return { ...figure, title: name + forThreshold(fit.threshold) };
  });
}

export function semivariogramFacts(
  { settings: { semivariogram, vertical, transform }, fit, threshold }: Fit,
  crs: Crs,
  unit?: string,
): ReportTable {
  const { second_structure: second = {}, ...first } = semivariogramSummary(semivariogram, vertical);
  const entries = [
    ...Object.entries(first),
    ...Object.entries<string | number>(second).map(([name, value]) => [`second ${name}`, value] as const),
  ];
  function unitOf(name: string): string {
    if (/nugget|sill/.test(name))
      return unit && transform.type === "none" && threshold === undefined ? ` (${unit})²` : "";
    if (vertical && name.endsWith("vertical_range")) return ` ${unitLabel(elevationCrs(crs, vertical))}`;
    return name.endsWith("range") ? ` ${unitLabel(crs)}` : name.endsWith("direction") ? "°" : "";
  }
  const rows = entries.map(([name, value]) => [
    name[0].toUpperCase() + name.slice(1).replace("_", " "),
    typeof value === "number" ? formatNumber(value) + unitOf(name) : value,
  ]);
  const origin = fit ? (fit.converged ? "fitted" : "fitted, without converging") : "given";
  return { title: `Semivariogram${forThreshold(threshold)} (${origin})`, rows };
}

/** The slope of what is kriged along each covariate. A classical search has one for each place, and so none here. */
export function driftSummary({ settings: { trend, covariates } }: Fit) {
  if (!trend || !covariates) return undefined;
  return covariateSlopes(trend).map(({ slope, standardError }, k) => ({
    name: covariates[k].name,
    slope,
    standard_error: standardError,
  }));
}

export function driftFacts(fit: Fit, field: string): ReportTable[] {
  const slopes = driftSummary(fit);
  if (!slopes) return [];
  const isPlain = fit.settings.transform.type === "none" && fit.threshold === undefined;
  const kriged = isPlain ? field : fit.threshold === undefined ? "the transformed value" : "the probability";
  return [
    {
      title: `External drift${forThreshold(fit.threshold)}`,
      header: ["Variable", `Change in ${kriged} for one unit of it`, "Standard error"],
      rows: slopes.map(({ name, slope, standard_error }) => [name, formatNumber(slope), formatNumber(standard_error)]),
    },
  ];
}
