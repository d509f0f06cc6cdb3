// The search neighbourhood of the three EBK tools, from separate inputs or from arcpy's text.
import { z } from "zod";
import type { Crs } from "../../../core/crs.js";
import { Refusal } from "../../../core/refusal.js";
import { quote } from "../../../core/wording.js";
import { MAX_EBK_NEIGHBORS } from "../../../engine/geostatistics/ebk/settings.js";
import type { SearchSettings } from "../../../engine/space/neighborhood/neighborhood.js";
import { SECTOR_TYPES, type SectorType, sectorCount } from "../../../engine/space/neighborhood/sectors.js";
import type { InputSchema } from "../../declare/inputs.js";
import { normalizeObject } from "../../declare/normalize.js";
import type { Inputs } from "../../declare/process.js";
import { explainIssue } from "../../declare/request.js";
import { checkSearch, OWN_NEIGHBORS, optionalSearchInputs, searchSettings } from "../search.js";

const SOLID_SECTORS = {
  one_sector: "one_sector",
  four_sectors: "tetrahedron",
  six_sectors: "cube",
  eight_sectors: "octahedron",
  twelve_sectors: "dodecahedron",
  twenty_sectors: "icosahedron",
} as const;

/** These are the defaults of arcpy's standard neighbourhoods, for each sector. */
const PLANE_NEIGHBORS = { most: 15, fewest: 10 };
const SOLID_NEIGHBORS = { most: 2, fewest: 1 };

const { max_neighbors, min_neighbors, search_radius, sector_type, sector_angle, smoothing_factor } =
  optionalSearchInputs(PLANE_NEIGHBORS.most);

const fewest = (usual: string) =>
  z
    .int()
    .min(0)
    .optional()
    .meta({ ...min_neighbors.meta(), description: `${min_neighbors.description} The default is ${usual}.` });

const textInput = (example: string) =>
  z
    .string()
    .max(500)
    .optional()
    .meta({
      title: "Search neighbourhood",
      forScripts: true,
      description: `The search settings written as arcpy's text, such as \`${example}\`.`,
    });

export const planeSearchInputs = {
  max_neighbors,
  min_neighbors: fewest(`${PLANE_NEIGHBORS.fewest}, or max_neighbors if that is less`),
  search_radius: search_radius.meta({
    description: "Samples farther away are used only to reach min_neighbors. By default there is no limit.",
  }),
  sector_type: z
    .enum(SECTOR_TYPES)
    .optional()
    .meta({ ...sector_type.meta(), description: `${sector_type.description} The default is one_sector.` }),
  sector_angle: sector_angle
    .unwrap()
    .optional()
    .meta({ ...sector_angle.meta() }),
  smoothing_factor,
  search_neighborhood: textInput("NBRTYPE=StandardCircular RADIUS=500 NBR_MAX=15 NBR_MIN=10"),
};

export const solidSearchInputs = {
  max_neighbors: max_neighbors.meta({
    description: `${OWN_NEIGHBORS} That search takes at most this many samples from each sector. The default is ${SOLID_NEIGHBORS.most}, or more if that is needed to have ${PLANE_NEIGHBORS.most} over all sectors.`,
  }),
  min_neighbors: fewest(`${SOLID_NEIGHBORS.fewest}`),
  search_radius: search_radius.meta({
    description:
      "Samples farther away are used only to reach min_neighbors. The distance is measured after elevations are multiplied by the inflation factor.",
  }),
  sector_type: z
    .enum(Object.keys(SOLID_SECTORS) as (keyof typeof SOLID_SECTORS)[])
    .optional()
    .meta({
      title: "Sectors",
      description:
        "Takes neighbours from the direction of each face of a regular solid, so that one profile cannot supply them all. The default is twelve_sectors.",
      synonyms: {
        1: "one_sector",
        4: "four_sectors",
        6: "six_sectors",
        8: "eight_sectors",
        12: "twelve_sectors",
        20: "twenty_sectors",
      },
    }),
  search_neighborhood: textInput("NBRTYPE=Standard3D RADIUS=10000 NBR_MAX=2 NBR_MIN=1 SECTOR_TYPE=TWELVE_SECTORS"),
};

export type EbkSearchInputs = Omit<Inputs<typeof planeSearchInputs>, "sector_type"> & { sector_type?: string };

/** This is the factor of arcpy's SmoothCircular neighbourhood when its text gives none. */
const DEFAULT_SMOOTHING = 0.2;

function parseText(text: string, is3d: boolean): EbkSearchInputs {
  const words = text.trim().split(/\s+/);
  const { NBRTYPE: type = "", ...given } = Object.fromEntries(words.map((word) => word.toUpperCase().split("=")));
  const keys = words.map((word) => word.toUpperCase().split("=")[0]);
  const repeated = keys.find((key, at) => keys.indexOf(key) < at);
  if (repeated) throw new Refusal(`search_neighborhood: ${quote(repeated)} is set twice. Give it once.`, 400);
  const types = is3d ? ["Standard3D"] : ["StandardCircular", "SmoothCircular"];
  if (words.some((word) => word.split("=").length !== 2) || !types.some((known) => known.toUpperCase() === type)) {
    throw new Refusal(
      `search_neighborhood: ${quote(text)} is not allowed. Give NBRTYPE=${types.join(" or ")}, then settings such as RADIUS=500.`,
      400,
    );
  }
  const shape = z.object(is3d ? solidSearchInputs : planeSearchInputs).omit({ search_neighborhood: true });
  const schema = z.toJSONSchema(shape, { target: "openapi-3.0", io: "input" }) as InputSchema;
  const { data, error } = shape.safeParse(normalizeObject(schema, given, "search_neighborhood"));
  if (error)
    throw new Refusal(
      `search_neighborhood: for ${String(error.issues[0].path[0])}, ${explainIssue(error.issues[0])}.`,
      400,
    );
  return { ...(type === "SMOOTHCIRCULAR" && { smoothing_factor: DEFAULT_SMOOTHING }), ...data };
}

/** Merges arcpy's text with the separate inputs. */
export function givenSearch(inputs: EbkSearchInputs, is3d: boolean): EbkSearchInputs {
  const text = inputs.search_neighborhood === undefined ? {} : parseText(inputs.search_neighborhood, is3d);
  const twice = Object.keys(text).find((name) => name in inputs);
  if (twice) throw new Refusal(`${twice} is also set by search_neighborhood. Give it once.`, 400);
  return { ...inputs, ...text };
}

/** Fills in the defaults of the classical search, and refuses settings that do not go together. */
export function completeSearch(inputs: EbkSearchInputs, is3d: boolean) {
  const given = givenSearch(inputs, is3d);
  const name = given.sector_type ?? (is3d ? "twelve_sectors" : "one_sector");
  const search = {
    ...given,
    min_neighbors:
      given.min_neighbors ??
      Math.min(given.max_neighbors ?? Infinity, (is3d ? SOLID_NEIGHBORS : PLANE_NEIGHBORS).fewest),
    sector_type: (is3d ? SOLID_SECTORS[name as keyof typeof SOLID_SECTORS] : name) as SectorType,
    // arcpy's text states an angle even where there is nothing to turn.
    sector_angle: name === "one_sector" ? (inputs.sector_angle ?? 0) : (given.sector_angle ?? 0),
  };
  checkSearch(search);
  return search;
}

export function ebkSearch(inputs: EbkSearchInputs, is3d: boolean, crs: Crs, samples: number): SearchSettings {
  const search = completeSearch(inputs, is3d);
  const sectors = sectorCount(search.sector_type);
  const usual = is3d ? Math.max(SOLID_NEIGHBORS.most, Math.ceil(PLANE_NEIGHBORS.most / sectors)) : PLANE_NEIGHBORS.most;
  const settings = searchSettings(search, usual, crs, samples);
  if (Math.min(samples, settings.maxNeighbors * sectors) > MAX_EBK_NEIGHBORS)
    throw new Refusal(
      `max_neighbors: EBK can use at most ${MAX_EBK_NEIGHBORS} samples over all sectors. Lower it; far samples get next to no weight.`,
    );
  return settings;
}
