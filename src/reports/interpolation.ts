// The reports of the statistical interpolators and of cross-validation.

import { gather, indicesWhere } from "../core/arrays.js";
import { type Crs, unitLabel } from "../core/crs.js";
import { pointFeatures } from "../core/layer.js";
import { NO_VALUE } from "../core/map-styles.js";
import type { Raster } from "../core/raster.js";
import type { Figure, Findings, ReportTable } from "../core/report.js";
import { counted, quote, withUnit } from "../core/wording.js";
import type { Lag } from "../engine/geostatistics/fit/empirical.js";
import {
  isAnisotropic,
  type Semivariogram,
  semivarianceFunction,
} from "../engine/geostatistics/model/semivariogram.js";
import { type LeftOut, normalValues, scoreLeftOut, statedAndSeen } from "../engine/interpolation/cross-validation.js";
import { isLevel } from "../engine/interpolation/level.js";
import type { Samples } from "../engine/interpolation/samples.js";
import type { Measures } from "../engine/interpolation/surfaces.js";
import { extremes, variance } from "../engine/math/statistics.js";
import type { PlanePoints } from "../engine/space/sphere/positions.js";
import { barFigure } from "./bars.js";
import type { Point } from "./canvas.js";
import { Chart, sampleNote, shownIndices } from "./chart.js";
import { mapOf, rasterMap } from "./map.js";
import { signedMap } from "./patterns.js";
import { reliabilityOf } from "./reliability.js";
import { FEW_FEATURES } from "./significance.js";
import { BLUE, formatNumber, inUnit, RED, shortened } from "./style.js";
import { sideOf } from "./thresholds.js";

/** `kriged` names what stands in place of the values, if anything does. */
export function semivariogramFigure(lags: Lag[], semivariogram: Semivariogram, unit: string, kriged: string): Figure {
  const modelled = semivarianceFunction(semivariogram);
  const [first, second] = semivariogram.structures;
  const reach = Math.max(0, ...lags.map(({ distance }) => distance)) || first.range;
  const azimuths = isAnisotropic(first) ? [first.direction, first.direction + 90] : [null];
  const curves = azimuths.map((azimuth) =>
    Array.from({ length: 101 }, (_, step): Point => [(reach * step) / 100, modelled((reach * step) / 100, azimuth)]),
  );
  const points = lags.map(({ distance, semivariance }): Point => [distance, semivariance]);
  const chart = new Chart(
    { label: `Distance (${unit})`, values: [0, reach] },
    {
      label: `Semivariance${kriged && ` of the ${kriged}`}`,
      values: [0, ...[points, ...curves].flat().map(([, y]) => y)],
    },
  ).dots(points, 2.6);
  for (const [axis, curve] of curves.entries()) chart.line(curve, { stroke: RED, width: 1.5, dashed: axis > 0 });
  const model = `the ${first.model.replace("_", " ")} model${second ? " with its second structure" : ""}${curves.length > 1 ? ", solid along the major axis and dashed across it" : ""}`;
  return chart.figure(
    "Semivariogram",
    `How much samples differ with distance. The dots are the data, and the line ${model}.`,
  );
}

export interface Validation {
  field: string;
  unit?: string;
  crs: Crs;
  samples: Samples;
  leftOut: LeftOut;
  /** If samples were predicted from as far off as the map's places lie: the median of those distances. */
  mapDistance?: number;
  /** The root mean square error to expect over the map, and the ground that is meant if the report does not show it. */
  mapError: number | null;
  ground?: string;
}

/** With fewer samples, intervals that hold only 84% of the values could pass for 90%, so none are called trustworthy. */
const ENOUGH_TO_TRUST = 100;

/** Judges standard errors by the share of samples in the 90% intervals, and by the root mean square of the standardised errors. */
export function judgeUncertainty(count: number, coverage: number, standardized: number): string {
  const undecided = "there are too few samples to tell whether the stated uncertainty is right";
  if (count < FEW_FEATURES) return undecided;
  // Each may miss by two standard errors, 2 √(90 · 10 / n) and 2 / √(2n), and always by a margin too small to matter.
  const [slack, spread] = [Math.max(3, 60 / Math.sqrt(count)), Math.max(0.2, Math.sqrt(2 / count))];
  if (coverage < 90 - slack) return "the stated uncertainty is too optimistic";
  if (standardized > 1 + spread) return "a few errors are far larger than the stated uncertainty allows";
  if (coverage > 90 + slack || standardized < 1 - spread) return "the stated uncertainty is cautious";
  return count < ENOUGH_TO_TRUST ? undecided : "the stated uncertainty is trustworthy";
}

/** Differences between the codes of classes mean nothing, so only hits are counted. */
export function classFindings(
  { field, crs, samples, leftOut: { predicted } }: Validation,
  percentCorrect: number,
): Findings {
  const features = pointFeatures(samples.x, samples.y, crs);
  const map = mapOf(features)
    .features(features, (i) =>
      Number.isNaN(predicted[i]) ? NO_VALUE : predicted[i] === samples.values[i] ? BLUE : RED,
    )
    .key([
      ["Right", BLUE],
      ["Wrong", RED],
      ["Not predicted", NO_VALUE],
    ]);
  return {
    verdict: `The class of ${quote(field)} is predicted rightly for ${Math.round(percentCorrect)}% of the samples.`,
    detail: "Each was predicted from the others.",
    figures: [map.figure("Where the errors are", "")],
    tables: [],
  };
}

/** An error below this share of the value comes from the arithmetic alone. */
const ROUNDING = 1e-9;

export const levelFacts = ({ values }: Samples): ReportTable => ({
  title: "Model",
  rows: [["Level surface at", formatNumber(values[0])]],
});

export const nonDetectsInWords = (count: number): string =>
  `For ${counted(count, "non-detect")}, the error is taken from a value that was drawn from the sample's own prediction, on its side of the limit.`;

export function validationFindings({
  field,
  unit,
  crs,
  samples,
  leftOut,
  mapDistance,
  mapError,
  ground,
}: Validation): Findings {
  const scores = scoreLeftOut(leftOut, samples.values);
  if (scores.count === 0)
    return {
      verdict: "The predictions could not be checked.",
      detail: "No sample has another in reach.",
      figures: [],
      tables: [],
    };
  if (
    !samples.sides &&
    isLevel(samples.values) &&
    scores.root_mean_square_error <= ROUNDING * Math.abs(samples.values[0])
  )
    return {
      verdict: `Every sample of ${quote(field)} is ${formatNumber(samples.values[0])}, and so is every prediction.`,
      detail: "Without any variation among the samples, there are no errors to judge the method by.",
      figures: [],
      tables: [],
    };
  const scored = indicesWhere(samples.values.length, (i) => !Number.isNaN(leftOut.predicted[i]));
  const [x, y, measured, predicted] = [
    samples.x,
    samples.y,
    leftOut.completed ?? samples.values,
    leftOut.predicted,
  ].map((values) => gather(values, scored));
  const [exact, limited] = [false, true].map((isLimit) =>
    scored.filter((i) => Boolean(samples.sides?.[i]) === isLimit),
  );
  const atLimits = shownIndices(limited.length).map(
    (k): Point => [samples.values[limited[k]], leftOut.predicted[limited[k]]],
  );
  const uncertainty = leftOut.uncertainty && gather(leftOut.uncertainty.standardError, scored);
  const errors = predicted.map((prediction, i) => prediction - measured[i]);
  const range = [gather(samples.values, scored), predicted].flatMap((values) => Object.values(extremes(values)));
  const shown = sampleNote(errors.length);
  const figures = [
    new Chart(
      { label: withUnit(`Measured ${shortened(field)}`, unit), values: range },
      { label: withUnit("Predicted from the other samples", unit), values: range },
    )
      .straight(0, 1)
      .scatter(gather(samples.values, exact), gather(leftOut.predicted, exact))
      .dots(atLimits, 1.6, RED, 0.6)
      .figure(
        "Predicted against measured",
        `Perfect predictions would lie on the line.${limited.length > 0 ? " Red dots are non-detects, drawn at their limits." : ""}${shown}`,
      ),
  ];
  const standardized = errors
    .map((error, i) => error / (uncertainty?.[i] ?? scores.root_mean_square_error))
    .map((value) => (Number.isFinite(value) ? value : NaN));
  const quantiles = normalValues(standardized);
  figures.push(
    new Chart({ label: "Normal quantile", values: quantiles }, { label: "Standardised error", values: standardized })
      .straight(0, 1)
      .scatter(quantiles, standardized)
      .figure(
        "QQ plot of the errors",
        `On the line, the errors are normal${uncertainty ? " and as large as the standard errors say" : ""}.${shown}`,
      ),
    {
      ...signedMap({ features: pointFeatures(x, y, crs), name: "Predicted - measured", values: errors }),
      title: "Where the errors are",
    },
  );

  const reliability = reliabilityOf(statedAndSeen(leftOut, samples.values));
  if (reliability) figures.unshift(reliability.figure);

  const coverage = scores.percent_in_90_interval;
  const honesty =
    coverage === null ? "" : judgeUncertainty(scores.count, coverage, scores.root_mean_square_standardized_error ?? 1);
  const explained = 1 - (mapError ?? scores.root_mean_square_error) ** 2 / variance(measured);
  const rows: [label: string, value: number | null, unit?: string][] = [
    ["Root mean square error over the map", mapError, unit],
    ["Samples predicted", scores.count],
    ["Non-detects among them", limited.length || null],
    ["Mean error (predicted - measured)", scores.mean_error, unit],
    ["Mean absolute error", scores.mean_absolute_error, unit],
    ["Root mean square error at the samples", scores.root_mean_square_error, unit],
    ["Average standard error", scores.average_standard_error, unit],
    ["Root mean square standardised error", scores.root_mean_square_standardized_error],
    ["Percent inside the 90% interval", coverage],
    ["Percent inside the 95% interval", scores.percent_in_95_interval],
    ["Average CRPS", scores.average_crps, unit],
  ];
  const subject =
    scored.length < samples.values.length ? `Each of ${formatNumber(scored.length)} samples` : "Each sample";
  const withheld =
    mapDistance === undefined
      ? ""
      : `, with its nearest ones withheld as needed to leave it as far from the data as the map's places are (typically ${formatNumber(mapDistance)} ${unitLabel(crs)})`;
  const percentExplained = Math.round(100 * explained);
  const skill =
    percentExplained > 0
      ? `accounts for ${percentExplained}% of the samples' variance`
      : "does no better than the samples' plain mean";
  const error = inUnit(scores.root_mean_square_error, unit);
  const lead =
    mapError === null
      ? `Predictions of ${quote(field)} at the samples are off by ${error}`
      : `Over the map, expect predictions of ${quote(field)} to be off by about ${inUnit(Number(mapError.toPrecision(2)), unit)}`;
  const meaning = `That is a root mean square${ground ? ` over ${ground}` : ""}, and ${skill}.`;
  const least = " A non-detect counts with the least error that its limit proves.";
  const nonDetects = limited.length === 0 ? "" : leftOut.sideChances ? ` ${nonDetectsInWords(limited.length)}` : least;
  const intervals = coverage === null ? "" : ` The 90% intervals hold ${Math.round(coverage)}% of the measurements.`;
  return {
    verdict: `${lead}${honesty && `${mapDistance === undefined ? ". Leaving one out," : ", and"} ${honesty}`}.`,
    detail: `${meaning} ${subject} was predicted from the others${withheld}${mapError === null ? "" : `, with an error of ${error}`}.${intervals}${nonDetects}${reliability?.sentence ?? ""}`,
    figures,
    tables: [
      {
        title: "Cross-validation",
        rows: rows.flatMap(([label, value, own]) => (value === null ? [] : [[label, inUnit(value, own)]])),
      },
    ],
  };
}

interface MappedSurfaces {
  raster?: Raster;
  standard_error?: Raster;
  probability?: Raster;
}

/** `sites` are the samples' places in the system of the surfaces. */
export type MappedValidation = Validation & { sites: PlanePoints; measures?: Measures };

/** Gives an interpolator's findings: maps of its surfaces, then its own figures, then its cross-validation. */
export function surfaceFindings(
  validation: MappedValidation,
  { raster, standard_error, probability }: MappedSurfaces,
  figures: Figure[],
  ...model: ReportTable[]
): Findings {
  const validated = validationFindings(validation);
  function mapped(surface: Raster | undefined, title: string, label: string, caption: string): Figure | undefined {
    if (!surface) return undefined;
    const level = / at \S+$/.exec(surface.bands[0].name)?.[0];
    const map = rasterMap(surface, label).samples(
      validation.sites,
      level ? "the samples of all elevations" : "the samples",
    );
    return map.figure(title + (level?.replace("at", "at elevation") ?? ""), caption);
  }
  const { thresholds = [], exceed = true } = validation.measures ?? {};
  const event = `${quote(validation.field)} is ${sideOf(thresholds[0], { exceed, unit: validation.unit })}`;
  const surfaces = [
    mapped(raster, "Prediction", withUnit(validation.field, validation.unit), "Lighter colours are higher values."),
    mapped(
      standard_error,
      "Standard error",
      withUnit("Standard error", validation.unit),
      "Lighter places are less certain.",
    ),
    mapped(probability, "Probability", "Probability", `The chance, from 0 to 1, that ${event}.`),
  ];
  return {
    ...validated,
    figures: [...surfaces.flatMap((figure) => figure ?? []), ...figures, ...validated.figures],
    tables: [...model, ...validated.tables],
  };
}

/** A lead of under 5% could be reversed by another set of samples, so it counts as a tie. */
const TIE_RATIO = 0.95;

export function comparisonFindings(
  ranking: ({ method: string } & ReturnType<typeof scoreLeftOut>)[],
  winner: MappedValidation,
  surfaces: MappedSurfaces,
): Findings {
  const names = ranking.map(({ method }) => method.replace("empirical_bayesian_kriging", "EBK").replace("_", " "));
  const errors = ranking.map((row) => row.root_mean_square_error);
  const findings = surfaceFindings(
    winner,
    surfaces,
    [barFigure("Cross-validation errors", names, errors, "Method", "Root mean square error", "Lower is better.")],
    {
      title: "Ranking",
      header: ["Method", "Root mean square error", "Mean absolute error", "Mean error"],
      rows: ranking.map((row, rank) => [
        names[rank],
        ...[errors[rank], row.mean_absolute_error, row.mean_error].map(formatNumber),
      ]),
    },
  );
  function verdict(): string {
    const field = quote(winner.field);
    if (isLevel(winner.samples.values)) return `For ${field}, all the methods give the same level surface.`;
    if (errors.length === 1) return `The best method for ${field} is ${names[0]}.`;
    if (ranking[0].count < FEW_FEATURES)
      return `For ${field}, ${names[0]} ranks first, but there are too few samples to tell that it is the best.`;
    if (errors[0] >= TIE_RATIO * errors[1]) return `For ${field}, ${names[0]} and ${names[1]} do about equally well.`;
    const lead = formatNumber(Number((100 * (1 - errors[0] / errors[1])).toPrecision(2)));
    return `The best method for ${field} is ${names[0]}, with errors ${lead}% below those of ${names[1]}.`;
  }
  return { ...findings, verdict: verdict(), detail: `${findings.verdict} ${findings.detail}` };
}
