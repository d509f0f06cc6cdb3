import { z } from "zod";
import type { Crs } from "../../core/crs.js";
import { Refusal } from "../../core/refusal.js";
import { MAX_NEIGHBORS, type SearchSettings } from "../../engine/space/neighborhood/neighborhood.js";
import { SECTOR_TYPES, type SectorType, sectorCount } from "../../engine/space/neighborhood/sectors.js";
import { toCrsUnits } from "../declare/distance.js";
import { positiveDistance } from "../declare/inputs.js";
import type { Inputs } from "../declare/process.js";

/** A smooth neighbourhood needs room for fading samples. With a factor of 0.3, about 14 of 48 have full weight. */
const SMOOTH_NEIGHBORS = 48;

export const searchInputs = (usualNeighbors: number) => ({
  max_neighbors: z
    .int()
    .min(1)
    .optional()
    .meta({
      title: "Most neighbours",
      description: `The most samples that a prediction takes from each sector: ${usualNeighbors} by default, or ${SMOOTH_NEIGHBORS} with smoothing_factor.`,
      aliases: ["nbr_max"],
    }),
  min_neighbors: z
    .int()
    .min(0)
    .default(0)
    .meta({
      title: "Fewest neighbours",
      description: "A sector with fewer samples than this inside search_radius takes the nearest ones beyond it.",
      aliases: ["nbr_min"],
    }),
  search_radius: positiveDistance()
    .optional()
    .meta({
      title: "Search radius",
      description:
        "Samples farther away are not used, and a place without any has no prediction. By default there is no limit.",
      aliases: ["radius"],
    }),
  sector_type: z
    .enum(SECTOR_TYPES)
    .default("one_sector")
    .meta({
      title: "Sectors",
      description:
        "Takes neighbours from each of four or eight sectors around a place, so that one cluster or survey line cannot supply them all.",
      synonyms: { 1: "one_sector", 4: "four_sectors", 8: "eight_sectors" },
    }),
  sector_angle: z
    .number()
    .min(-360)
    .max(360)
    .default(0)
    .meta({
      title: "Sector angle",
      description: "Turns the sectors clockwise, in degrees.",
      aliases: ["angle"],
    }),
  smoothing_factor: z
    .number()
    .min(0)
    .max(1)
    .optional()
    .meta({
      title: "Smoothing factor",
      description:
        "Makes the surface continuous: samples fade out between (1 - factor) and (1 + factor) times search_radius. The outer circle shrinks where it would hold more than max_neighbors samples.",
      aliases: ["smooth_factor"],
    }),
});

export type SearchInputs = Inputs<ReturnType<typeof searchInputs>>;

export function checkSearch({
  min_neighbors,
  max_neighbors,
  sector_type,
  sector_angle,
  smoothing_factor,
}: Omit<SearchInputs, "sector_type"> & { sector_type: string }): void {
  if (max_neighbors !== undefined && min_neighbors > max_neighbors) {
    throw new Refusal(
      `min_neighbors (${min_neighbors}) is above max_neighbors (${max_neighbors}). Lower one or raise the other.`,
      400,
    );
  }
  if (sector_type !== "one_sector" && smoothing_factor !== undefined) {
    throw new Refusal(
      "smoothing_factor: a smooth neighbourhood has no sectors. Leave out either smoothing_factor or sector_type.",
      400,
    );
  }
  if (sector_type === "one_sector" && sector_angle !== 0) {
    throw new Refusal(
      "sector_angle turns sectors, and there is only one. Set sector_type, or leave sector_angle out.",
      400,
    );
  }
}

export function searchSettings(
  inputs: Omit<SearchInputs, "sector_type"> & { sector_type: SectorType },
  usualNeighbors: number,
  crs: Crs,
  samples: number,
): SearchSettings {
  const smoothing = inputs.smoothing_factor ?? null;
  const wanted =
    inputs.max_neighbors ?? Math.max(inputs.min_neighbors, smoothing === null ? usualNeighbors : SMOOTH_NEIGHBORS);
  const maxNeighbors = Math.min(wanted, samples);
  if (Math.min(samples, maxNeighbors * sectorCount(inputs.sector_type)) > MAX_NEIGHBORS) {
    throw new Refusal(
      `max_neighbors: a prediction can use at most ${MAX_NEIGHBORS} samples over all sectors. Lower it; far samples get next to no weight.`,
    );
  }
  return {
    maxNeighbors,
    minNeighbors: Math.min(inputs.min_neighbors, maxNeighbors),
    radius: toCrsUnits(inputs.search_radius, crs, "search_radius") ?? null,
    sectorType: inputs.sector_type,
    sectorAngle: inputs.sector_angle,
    smoothing,
  };
}

export const SEARCH_INPUTS = [...Object.keys(searchInputs(1)), "search_neighborhood"];

export const OWN_NEIGHBORS =
  "By default the method chooses its own neighbours. This or any other search input asks for a classical search, if it limits something.";

/** The inputs of a method that chooses its own neighbours by default. */
export function optionalSearchInputs(usualNeighbors: number) {
  const inputs = searchInputs(usualNeighbors);
  const description = `${OWN_NEIGHBORS} That search takes at most this many samples from each sector: ${usualNeighbors} by default, or ${SMOOTH_NEIGHBORS} with smoothing_factor.`;
  return { ...inputs, max_neighbors: inputs.max_neighbors.meta({ ...inputs.max_neighbors.meta(), description }) };
}

/** The search inputs as they were used, for a report. */
export const searchAsUsed = (search: SearchSettings | null) => ({
  max_neighbors: search?.maxNeighbors ?? "chosen by the method",
  min_neighbors: search?.minNeighbors ?? null,
  search_radius: search && (search.radius ?? "no limit"),
  sector_type: search?.sectorType ?? null,
  sector_angle: search?.sectorAngle ?? null,
});
