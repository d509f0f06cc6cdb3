// A subset among zeros or non-detects cannot learn a transformation or a level of its own. So kriging first gives each
// such sample a latent score, under one table for the whole map. The subsets are fitted to one plausible draw of those.

import {
  type IndexedSamples,
  indexSamples,
  nonDetectCount,
  type Samples,
  stretchOf,
} from "../../interpolation/samples.js";
import { Random } from "../../math/random.js";
import type { Compute } from "../../parallel.js";
import { flatnessOf } from "../fit/depth.js";
import { empiricalSemivariogram, MIN_LAGS } from "../fit/empirical.js";
import { fitInflation, fitKriging, type KrigingRequest, PLAIN_KRIGING } from "../fit/fit.js";
import { drawScores } from "../transform/imputation.js";
import { asLatentScores } from "../transform/point-masses.js";
import { fitScoreTable, pointMassesOf, thinnedTable } from "../transform/score-table.js";
import { toScores } from "../transform/transform.js";
import type { EbkRequest, EbkSettings } from "./settings.js";

/** Each of a mixture's parts is integrated over the table of normal scores, so it is kept short. */
const MAX_LATENT_KNOTS = 32;
/** A regression guides the non-detects' scores only if it has so many measurements for each variable. */
const MEASURED_PER_COVARIATE = 4;

function requestForLimits(
  samples: Pick<Samples, "values" | "sides">,
  { transformation, curve, trend, covariates, hasRepeatErrors }: EbkRequest,
): KrigingRequest {
  const measured = samples.values.length - nonDetectCount(samples);
  return {
    ...PLAIN_KRIGING,
    type: trend === "none" ? "ordinary" : "universal",
    covariates: measured >= MEASURED_PER_COVARIATE * covariates.length ? covariates : [],
    transformation: curve ?? (transformation === "none" ? "none" : "normal_score"),
    hasRepeatErrors,
  };
}

function requestForMasses(samples: IndexedSamples, { transformation, hasRepeatErrors }: EbkRequest) {
  if (transformation === "none" || pointMassesOf(fitScoreTable(samples.values, null)).length === 0) return undefined;
  // Two tight clusters fill too few lags for least squares, but the likelihood needs none.
  const hasLags = empiricalSemivariogram(samples, null, false).length >= MIN_LAGS;
  return {
    ...PLAIN_KRIGING,
    type: "simple",
    mean: 0,
    anisotropic: false,
    fittingMethod: hasLags ? "auto" : "likelihood",
    transformation: "normal_score",
    hasRepeatErrors,
  } satisfies KrigingRequest;
}

export async function latentScoresOf(
  samples: IndexedSamples,
  asked: EbkRequest,
  compute: Compute,
): Promise<{ drawn: IndexedSamples; latent: NonNullable<EbkSettings["latent"]> } | undefined> {
  const { curve, seed } = asked;
  const hasLimits = nonDetectCount(samples) > 0;
  if (curve && !hasLimits) {
    const drawn = toScores(samples, curve);
    return { drawn, latent: { ...asLatentScores(drawn), table: curve } };
  }
  const request = hasLimits ? requestForLimits(samples, asked) : requestForMasses(samples, asked);
  if (!request) return undefined;
  const { settings } = await fitKriging(samples, request, compute);
  const { transform, latent } = settings;
  if (!latent) return undefined;
  const table = transform.type === "normal_score" ? thinnedTable(transform, MAX_LATENT_KNOTS) : curve;
  return {
    drawn: drawScores(samples, settings, latent, new Random(seed, -1)),
    latent: { ...latent, ...(table && { table }) },
  };
}

/** The subsets' likelihood knows no limits, so with non-detects the inflation is that of kriging's two ranges. */
export async function latentInflation(samples: Samples, unit: number, asked: EbkRequest, compute: Compute) {
  const request = requestForLimits(samples, asked);
  const elevations = { field: "", unit };
  const vertical = { ...elevations, inflation: fitInflation(samples, elevations, request) };
  const { settings } = await fitKriging(
    indexSamples(samples, null, stretchOf(vertical)),
    { ...request, vertical },
    compute,
  );
  return vertical.inflation * flatnessOf(settings.semivariogram.structures[0]);
}
