import { sharedInt32 } from "../../../core/arrays.js";
import type { Vertical } from "../../interpolation/samples.js";
import { type IndexedSamples, maximinOf } from "../../interpolation/samples.js";
import { Random } from "../../math/random.js";
import type { Compute } from "../../parallel.js";
import type { SearchSettings } from "../../space/neighborhood/neighborhood.js";
import { empiricalSemivariogram, MIN_LAGS } from "../fit/empirical.js";
import { fitKriging } from "../fit/fit.js";
import { drawScores } from "../transform/imputation.js";
import { asLatentScores } from "../transform/point-masses.js";
import { fitScoreTable, pointMassesOf, thinnedTable } from "../transform/score-table.js";
import { toScores } from "../transform/transform.js";
import { fitAroundMap } from "./automatic.js";
import { withBorrowedSamples } from "./borrowing.js";
import { subsetTask } from "./classical.js";
import type { FittedSubset } from "./estimate.js";
import { fitMapModel } from "./map-model.js";
import { hasDrift } from "./map-scores.js";
import { grossOutliers, withStandIns } from "./outliers.js";
import type { EbkRequest, EbkSettings } from "./settings.js";
import type { Subsets } from "./subsets.js";
import { isTooWideForTrend, thinnedSubsets } from "./thinnings.js";

/** Each of a mixture's parts is integrated over the table of normal scores, so it is kept short. */
const MAX_LATENT_KNOTS = 32;

/**
 * A subset among zeros cannot learn a transformation of its own. So where there are point masses, one table of normal
 * scores serves the whole map, and the subsets are fitted to scores in which each tied sample has a plausible one.
 */
async function latentScoresOf(
  samples: IndexedSamples,
  { transformation, curve, seed, hasRepeatErrors }: EbkRequest,
  compute: Compute,
) {
  if (curve) {
    const drawn = toScores(samples, curve);
    return { drawn, latent: { ...asLatentScores(drawn), table: curve } };
  }
  if (transformation === "none" || pointMassesOf(fitScoreTable(samples.values, null)).length === 0) return undefined;
  // Two tight clusters fill too few lags for least squares, but the likelihood needs none.
  const hasLags = empiricalSemivariogram(samples, null, false).length >= MIN_LAGS;
  const { settings } = await fitKriging(
    samples,
    {
      type: "simple",
      mean: 0,
      search: null,
      given: {},
      anisotropic: false,
      fittingMethod: hasLags ? "auto" : "likelihood",
      transformation: "normal_score",
      declustering: "none",
      declusteringCellSize: null,
      hasRepeatErrors,
    },
    compute,
  );
  const { transform, semivariogram, latent } = settings;
  if (!latent || transform.type !== "normal_score") return undefined;
  const drawn = drawScores(samples, { transform, semivariogram }, latent, new Random(seed, -1));
  return { drawn, latent: { ...latent, table: thinnedTable(transform, MAX_LATENT_KNOTS) } };
}

/** Fewer samples cannot tell structures and directions apart, and hold no second subset to compare with. */
export const MIN_MAP_SAMPLES = 120;
/** Thinned subsets that estimate only a scale need this share of the samples, and so follow the ground more closely. */
const SCALE_SUBSET_SHARE = 0.4;

/** Fits every subset, and gives the settings that predict with them. */
export async function fitEbk(
  samples: IndexedSamples,
  subsets: Subsets,
  request: EbkRequest,
  { search, vertical }: { search: SearchSettings | null; vertical?: Vertical },
  compute: Compute,
): Promise<{ fitted: FittedSubset[]; settings: EbkSettings }> {
  const { transformation, covariates } = request;
  const isAutomatic = Boolean(request.isAutomatic) && samples.tree.count >= MIN_MAP_SAMPLES;
  if (!search || isAutomatic) maximinOf(samples);
  const tied = await latentScoresOf(samples, request, compute.part(0, 0.2));
  const asked: EbkRequest = tied ? { ...request, transformation: "none" } : request;
  // A classical search with a classical model is the published method, and nothing is added to it.
  const isBlended = !search || isAutomatic;
  const drawn = tied?.drawn ?? samples;
  const standIns = isBlended ? grossOutliers(drawn, asked) : [];
  const calm = withStandIns(drawn, standIns);
  const map = isAutomatic ? await fitMapModel(calm, asked, vertical !== undefined, compute.part(0.2, 0.5)) : null;
  const share = map && !hasDrift(request) ? SCALE_SUBSET_SHARE : 1;
  const thinned = (isBlended && subsets.size ? thinnedSubsets(samples, Math.ceil(share * subsets.size)) : []).filter(
    (level) => request.trend === "none" || !level.members.some((slots) => isTooWideForTrend(samples, slots)),
  );
  const levels = [subsets, ...thinned].map(({ members }) => withBorrowedSamples(samples, members, covariates));
  const members = levels.flat();
  const areBlended = levels.flatMap((level) => level.map(() => isBlended && level.length > 1));
  const rest = compute.part(map || tied ? 0.5 : 0, 1);
  const fitted = map
    ? await fitAroundMap(levels, asked, map, rest)
    : await rest.map(subsetTask, { samples: calm, members, request: asked, areBlended }, members.length);
  const owners = sharedInt32(samples.tree.count);
  for (const [slot, sample] of samples.tree.ids.entries()) owners[sample] = subsets.owners[slot];
  const coarse = fitted.splice(subsets.members.length).map(({ model }) => model);
  const thinnings = thinned.map(({ spacing, members }) => ({ spacing, subsets: coarse.splice(0, members.length) }));
  return {
    fitted,
    settings: {
      method: "ebk",
      family: map?.shapes ?? request.family,
      transformation,
      ...(transformation === "empirical" && samples.values.every((value) => value >= 0) && { stopsAtZero: true }),
      search,
      vertical: vertical ?? null,
      covariates,
      subsets: fitted.map(({ model }) => model),
      owners,
      thinnings,
      ...(isBlended && { blend: subsets.size ? "centres" : "samples", standIns }),
      ...(tied && { latent: tied.latent }),
    },
  };
}
