// What a cokriging job says of its model: in messages, in its table and summary, and in its report.

import { type Crs, unitLabel, withUnit } from "../../../core/crs.js";
import { type Table, tableOf } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import type { Figure, ReportTable } from "../../../core/report.js";
import { withUnit as labelled, listed, quote, rounded } from "../../../core/wording.js";
import {
  correlationBetween,
  matricesOf,
  type Shape,
  semivariogramOf,
  totalSill,
} from "../../../engine/geostatistics/cokriging/coregionalization.js";
import type { FittedCokriging } from "../../../engine/geostatistics/cokriging/fit.js";
import { crossSemivariogram, crossSemivariogramByCovariance } from "../../../engine/geostatistics/cokriging/lags.js";
import { empiricalSemivariogram, type Inclination, type Lag } from "../../../engine/geostatistics/fit/empirical.js";
import type { FittedKriging } from "../../../engine/geostatistics/fit/fit.js";
import {
  isAnisotropic,
  type Semivariogram,
  verticalRangeOf,
  verticalSection,
} from "../../../engine/geostatistics/model/semivariogram.js";
import { krigedScores } from "../../../engine/geostatistics/predict/predictor.js";
import { drawScores } from "../../../engine/geostatistics/transform/imputation.js";
import { nonDetectCount, stretchOf, type Vertical } from "../../../engine/interpolation/samples.js";
import { Random } from "../../../engine/math/random.js";
import { semivariogramFigure } from "../../../reports/interpolation.js";
import { formatNumber, shortened } from "../../../reports/style.js";
import { elevationCrs } from "../../inputs/records/elevations.js";
import { reportSemivariogramFit } from "../kriging/describe.js";
import { LAG_FIELDS, lagRows } from "../lag-rows.js";
import type { ReadVariable } from "./variables.js";

export interface Cokriged extends FittedCokriging {
  variables: ReadVariable[];
  crs: Crs;
  vertical?: Vertical;
}

/** In 3D, gives a structure's vertical range with its unit. */
const upright = (shape: Shape, { crs, vertical }: Cokriged) =>
  vertical && withUnit(verticalRangeOf(shape) / stretchOf(vertical), elevationCrs(crs, vertical));

/** Fields of different layers may have one name. */
function namesOf({ variables }: Cokriged): string[] {
  const fields = variables.map(({ field }) => field);
  return fields.map((field, v) => (fields.indexOf(field) === v ? field : `${field} of secondary[${v - 1}]`));
}

export function reportCokrigingFit(cokriged: Cokriged, messages: Messages): void {
  const { variables, crs, used, model, alone, fit, isMisfit } = cokriged;
  const names = namesOf(cokriged).map(quote);
  const unused = names.filter((_, v) => !used.includes(v) && !variables[v].isIdle);
  if (unused.length > 0)
    messages.warn(
      `secondary: left out ${listed(unused)}, since ${fit ? "the samples show" : "semivariogram has"} no correlation with ${names[0]}.`,
    );
  if (used.length === 1 && alone[0]) {
    messages.info("No secondary variable is used, so the results and the model are those of ordinary kriging.");
    reportSemivariogramFit(alone[0], crs, messages);
    return;
  }
  for (const v of used)
    if (!fit && alone[v]?.addedNugget)
      messages.warn(
        `The systems were ill-conditioned: this model is too smooth for samples so close together. To steady them, ${rounded(alone[v].addedNugget)} was added to the nugget of ${names[v]}.`,
      );
  if (!fit) return;
  const shapes = model.structures.map(
    (own) =>
      `${own.model} with range ${withUnit(own.range, crs)}${cokriged.vertical ? ` and vertical range ${upright(own, cokriged)}` : ""}`,
  );
  const correlations = used.slice(1).map((v) => `${rounded(correlationBetween(model, 0, v), 2)} with ${names[v]}`);
  messages.info(
    `Fitted coregionalisation: a nugget, and ${shapes.join(", and ")}. In it, ${names[0]} has a correlation of ${listed(correlations)}.`,
  );
  if (!fit.converged)
    messages.warn(
      fit.unbounded
        ? "The fit did not converge: the values keep diverging with distance, so the range ran to its bound. Nearby predictions are little affected."
        : "The fit did not converge, and the best parameters found were used. Look at the semivariogram table, and fix some parameters.",
    );
  if (isMisfit)
    messages.info(
      "No model of this kind fits the samples at every distance, so the standard errors follow the errors that this one makes among them.",
    );
}

export const secondarySummary = (variables: ReadVariable[], cokriged?: Cokriged) =>
  variables.slice(1).map(({ field, measurements, transformation }, k) => ({
    field,
    count: measurements.x.length,
    non_detects: nonDetectCount(measurements),
    transformation: typeof transformation === "object" ? transformation.type : transformation,
    used: cokriged?.used.includes(k + 1) ?? false,
    correlation: cokriged?.used.includes(k + 1) ? correlationBetween(cokriged.model, 0, k + 1) : null,
  }));

/** The empirical semivariogram of a variable or of a pair, with its model. */
export interface Section {
  pair: [number, number];
  /** Only a model in 3D has this. Vertical distances are in the unit of the elevations. */
  axis?: Inclination;
  estimator: "differences" | "covariance";
  lags: Lag[];
  semivariogram: Semivariogram;
}

/** Gives each used variable's own, and then those of their pairs. */
export function sectionsOf({ variables, used, model, alone, vertical }: Cokriged): Section[] {
  // A latent score is no value, so one plausible value stands for each.
  const scores = used.map((v) => {
    const { settings } = alone[v] as FittedKriging;
    const { indexed } = variables[v];
    return settings.latent
      ? drawScores(indexed, settings, settings.latent, new Random(1 + v))
      : krigedScores(indexed, settings);
  });
  function section(a: number, b: number, axis?: Inclination): Section {
    const isUpright = axis === "vertical";
    const directional = !isUpright && isAnisotropic(model.structures[0]);
    const stretch = isUpright ? stretchOf(vertical) : 1;
    const pair: Section["pair"] = [used[a], used[b]];
    const lags =
      a === b
        ? empiricalSemivariogram(scores[a], null, directional, axis)
        : crossSemivariogram(scores[a], scores[b], directional, axis);
    const semivariogram = semivariogramOf(model, ...pair);
    return {
      pair,
      axis,
      estimator: lags ? "differences" : "covariance",
      lags: (lags ?? crossSemivariogramByCovariance(scores[a], scores[b], totalSill(model, ...pair), axis)).map(
        (lag) => ({ ...lag, distance: lag.distance / stretch }),
      ),
      semivariogram: isUpright ? verticalSection(semivariogram, stretch) : semivariogram,
    };
  }
  const places = [...used.keys()];
  const pairs = [...places.map((a) => [a, a]), ...places.flatMap((a) => places.slice(a + 1).map((b) => [a, b]))];
  const axes = vertical ? (["level", "vertical"] as const) : [undefined];
  return pairs.flatMap(([a, b]) => axes.map((axis) => section(a, b, axis)));
}

/** A level surface has no model, and so no rows. */
export function semivariogramTable(sections: Section[], is3d: boolean, cokriged?: Cokriged): Table {
  const names = cokriged ? namesOf(cokriged) : [];
  const rows = sections.flatMap(({ pair: [i, j], axis = null, estimator, lags, semivariogram }) =>
    lagRows(lags, semivariogram).map((row) => ({ first: names[i], second: names[j], axis, estimator, ...row })),
  );
  const table = tableOf({ first: "text", second: "text", axis: "text", estimator: "text", ...LAG_FIELDS }, rows);
  return { ...table, columns: table.columns.filter(({ name }) => is3d || name !== "axis") };
}

/** The unit of a variable's scores in a product. Without a stated one, its name stands for it. */
function unitOf({ variables }: Cokriged, v: number): string {
  const { transformation, unit, field } = variables[v];
  if (transformation === "none") return unit ?? shortened(field);
  return transformation === "log" ? "logarithm" : "score";
}

function productOf(cokriged: Cokriged, [i, j]: Section["pair"]): string {
  const [a, b] = [unitOf(cokriged, i), unitOf(cokriged, j)];
  return a === b ? `(${a})²` : `${a} × ${b}`;
}

/** The report shows each variable's own, and those of the primary with the others. The table has them all. */
export function sectionFigures(sections: Section[], cokriged: Cokriged): Figure[] {
  const { crs, vertical } = cokriged;
  const names = namesOf(cokriged);
  return sections
    .filter(({ pair: [i, j], lags }) => (i === 0 || i === j) && lags.length > 0)
    .map(({ pair, axis, estimator, lags, semivariogram }) => {
      const [a, b] = pair.map((v) => names[v]);
      const unit = unitLabel(vertical && axis === "vertical" ? elevationCrs(crs, vertical) : crs);
      const along = axis ? `, ${axis}` : "";
      const figure = semivariogramFigure(lags, semivariogram, unit, `values, in ${productOf(cokriged, pair)}`);
      if (a === b) return { ...figure, title: `Semivariogram of ${a}${along}` };
      const dots =
        estimator === "differences"
          ? "The dots are from the places that have both"
          : "They share too few places, so the dots are the model's sill less the data's covariance";
      return {
        ...figure,
        title: `Cross-semivariogram of ${a} and ${b}${along}`,
        caption: `How the two change together with distance. ${dots}, and the line is the model.`,
      };
    });
}

export function cokrigingFacts(sections: Section[], cokriged: Cokriged): ReportTable[] {
  const { variables, crs, used, model, fit, vertical } = cokriged;
  const names = namesOf(cokriged);
  const origin = fit ? (fit.converged ? "fitted" : "fitted, without converging") : "given";
  const distance = (value: number) => `${formatNumber(value)} ${unitLabel(crs)}`;
  const titles = ["Partial sill", "Second partial sill"].slice(0, model.structures.length);
  const secondary = secondarySummary(variables, cokriged);
  return [
    {
      title: "Secondary variables, which stay in place while a sample is cross-validated",
      header: ["Variable", "Samples", "Transformation", `Correlation with ${names[0]}`],
      rows: secondary.map(({ count, transformation, correlation }, k) => [
        labelled(names[k + 1], variables[k + 1].unit),
        formatNumber(count),
        transformation,
        used.includes(k + 1) ? formatNumber(correlation ?? 0) : "left out",
      ]),
    },
    {
      title: `Structures (${origin})`,
      header: ["Model", "Range", "Minor range", "Direction", ...(vertical ? ["Vertical range"] : [])],
      rows: model.structures.map((own) => [
        own.model.replace("_", " ") + (own.shape === null ? "" : ` of shape ${formatNumber(own.shape)}`),
        distance(own.range),
        distance(own.minorRange),
        isAnisotropic(own) ? `${formatNumber(own.direction)}°` : "any",
        ...[upright(own, cokriged) ?? []].flat(),
      ]),
    },
    {
      title: `Sills (${origin})`,
      header: ["Variables", "Nugget", ...titles, "Unit"],
      rows: sections
        .filter(({ axis }) => axis !== "vertical")
        .map(({ pair: [i, j] }) => [
          i === j ? names[i] : `${names[i]} and ${names[j]}`,
          ...matricesOf(model).map((matrix) => formatNumber(matrix[i][j])),
          productOf(cokriged, [i, j]),
        ]),
    },
  ];
}
