import { sharedInt32 } from "../../../core/arrays.js";
import type { Vertical } from "../../interpolation/samples.js";
import { type IndexedSamples, maximinOf } from "../../interpolation/samples.js";
import type { Compute } from "../../parallel.js";
import type { SearchSettings } from "../../space/neighborhood/neighborhood.js";
import { fitAroundMap } from "./automatic.js";
import { withBorrowedSamples } from "./borrowing.js";
import { subsetTask } from "./classical.js";
import type { FittedSubset } from "./estimate.js";
import { latentScoresOf } from "./latent.js";
import { fitMapModel } from "./map-model.js";
import { hasDrift } from "./map-scores.js";
import { grossOutliers, withStandIns } from "./outliers.js";
import type { EbkRequest, EbkSettings } from "./settings.js";
import type { Subsets } from "./subsets.js";
import { isTooWideForTrend, thinnedSubsets } from "./thinnings.js";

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
  const standIns = isBlended ? grossOutliers(drawn, asked, samples.sides) : [];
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
