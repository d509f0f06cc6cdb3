import { z } from "zod";
import { sharedFloat32, sharedFloat64 } from "../../core/arrays.js";
import { type Crs, unitLabel } from "../../core/crs.js";
import { type Features, numberColumn } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { type Cells, cellCount, type Grid } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { rounded } from "../../core/wording.js";
import { densityAt } from "../../engine/density/quartic.js";
import { sum } from "../../engine/math/statistics.js";
import { coveredBy } from "../../engine/space/shapes/mask.js";
import { toPositions } from "../../engine/space/sphere/positions.js";
import { projectPoints } from "../../formats/gdal/crs.js";
import { densityFindings } from "../../reports/density.js";
import { amountFieldInput, crsInput, featuresInput, positiveDistance } from "../declare/inputs.js";
import { type Context, defineProcess, standardOutputs } from "../declare/process.js";
import { gridKeys, numbers, optionalNumbers, texts } from "../declare/summary.js";
import { alignedFeatures, placeAt } from "../inputs/crs/crs.js";
import { gridSummary, maskedCells, resolveGrid, targetGrid, targetInputs } from "../inputs/grid/grid.js";
import { resolveMask } from "../inputs/grid/outlines.js";
import { withResults } from "../inputs/records/fields.js";
import { singlePoints } from "../inputs/records/points.js";
import { reportOutput } from "../inputs/report.js";
import { boxOfKernels, type Kernels, readKernels } from "./points.js";
import { type Surface, surfaceOf } from "./surface.js";

/** Each unit's label, and its square metres. */
const AREA_UNITS = {
  square_meters: ["m²", 1],
  hectares: ["hectare", 1e4],
  square_kilometers: ["km²", 1e6],
  square_feet: ["ft²", 0.3048 ** 2],
  acres: ["acre", 43_560 * 0.3048 ** 2],
  square_miles: ["square mile", 1609.344 ** 2],
} as const;
type AreaUnit = keyof typeof AREA_UNITS;

/** Gives the unit's label, and how many square units of the system it holds. */
function areaUnitOf(asked: AreaUnit | "square_map_units" | "large", crs: Crs): { label: string; size: number } {
  const { metresPerUnit } = crs;
  const own = unitLabel(crs);
  if (asked === "square_map_units" || (asked === "large" && metresPerUnit === null))
    return { label: own === "units" ? "square unit" : `${own}²`, size: 1 };
  if (metresPerUnit === null)
    throw new Refusal(
      `area_unit: ${asked} cannot be used, because the data is local and its unit unknown. Leave it out, or upload the data with its crs.`,
    );
  const [label, size] = AREA_UNITS[asked !== "large" ? asked : own === "ft" ? "square_miles" : "square_kilometers"];
  return { label, size: size / metresPerUnit ** 2 };
}

/** Writes the cells, as densities per `unit` or without one as amounts, and gives the amount that they hold. */
function fillCells(cells: Cells, surface: Surface, grid: Grid, inside: Uint8Array | null, unit: number | null): number {
  let held = 0;
  for (let row = 0, cell = 0; row < grid.rows; row++) {
    const [densities, areas] = [surface.densitiesIn(row), surface.areasIn(row)];
    for (let column = 0; column < grid.columns; column++, cell++) {
      const density = inside?.[cell] === 0 ? NaN : densities[column];
      cells[cell] = density * (unit ?? areas[column]);
      if (density > 0) held += density * areas[column];
    }
  }
  return held;
}

/** A smaller share of the total may be only the error of the sums. */
const NOTABLE_LOSS = 0.002;

function reportCells({ reach }: Surface, share: number, isMasked: boolean, messages: Messages): void {
  const bounds = isMasked ? "the mask or the extent" : "the extent";
  if (share === 0)
    messages.warn(`No point is within search_radius of a cell, so the raster is all 0. Check ${bounds}.`);
  else if (share < 1 - NOTABLE_LOSS)
    messages.info(
      `The raster holds ${rounded(100 * share, 4)}% of the total. The rest lies outside ${bounds}, with any points there and the parts of kernels that reach over the edge.`,
    );
  if (reach < 2)
    messages.info(
      `search_radius spans ${reach < 1 ? "less than a cell" : "fewer than two cells"}, so the cells keep each point's whole weight, but cannot show its kernel's shape. Use a smaller cell_size for that.`,
    );
}

async function predictAt(targets: Features, kernels: Kernels, mask: Features | undefined, context: Context) {
  const { crs, measuring, points, radius } = kernels;
  const places = singlePoints(targets, "predict_at");
  const isCovered = mask && coveredBy(mask.geometry, places, crs.ellipsoid !== null);
  const { x, y } = await projectPoints(places, crs, measuring);
  const positions = toPositions(measuring.ellipsoid, isCovered ? x.map((own, i) => (isCovered[i] ? own : NaN)) : x, y);
  return densityAt(points, radius, positions, context.stage("Summing at the points", 0.8, 1));
}

const GRID_INPUTS = ["cell_size", "extent", "snap_raster", "mask", "cell_values"];

export const kernelDensity = defineProcess({
  id: "kernel-density",
  title: "Kernel density",
  description: "Spreads each point over a smooth hill of the same total, and maps how much there is per unit of area.",
  keywords: ["KDE", "heat map", "intensity", "Silverman"],
  fewestRecords: 2,
  fewestPlaces: { places: 2, unless: "search_radius" },
  category: "Clusters",
  mainField: "population_field",
  arcgis: {
    tools: ["KernelDensity"],
    defaults: { area_unit: { value: "large", ours: "Geosill's default is per square unit of the coordinate system." } },
  },
  inputs: {
    features: featuresInput("point").meta({
      title: "Points",
      description: "The events or objects.",
      aliases: ["in_features"],
    }),
    population_field: amountFieldInput()
      .optional()
      .meta({
        title: "Population field",
        description:
          "How much each point counts, which cannot be negative. By default, or with `NONE`, each counts once.",
        synonyms: { none: null },
        prominent: true,
      }),
    search_radius: positiveDistance().optional().meta({
      title: "Search radius",
      description: "How far each point is spread. The default follows from the points' spread and number.",
      prominent: true,
    }),
    area_unit: z
      .enum(["square_map_units", ...(Object.keys(AREA_UNITS) as AreaUnit[]), "large"])
      .default("square_map_units")
      .meta({
        title: "Area unit",
        description:
          "The area that densities are per. `square_map_units` are square metres for data that is measured on the ground. `large` is square miles for a system in feet, and square kilometres for other known systems.",
        aliases: ["area_unit_scale_factor"],
        synonyms: { square_metres: "square_meters", square_kilometres: "square_kilometers" },
        prominent: true,
      }),
    cell_values: z
      .enum(["densities", "expected_counts"])
      .default("densities")
      .meta({
        title: "Cell values",
        description:
          "With `expected_counts`, each cell holds its density times its area, so the cells sum to the total.",
        aliases: ["out_cell_values"],
      }),
    ...targetInputs,
    extent: targetInputs.extent.meta({
      ...targetInputs.extent.meta(),
      description:
        "The raster's outer edges, [xmin, ymin, xmax, ymax], with cells laid from the top left. The default is the box around the mask, or without one around the points and their kernels. Points outside still count.",
    }),
    crs: crsInput,
  },
  outputs: {
    raster: {
      kind: "raster",
      title: "Density",
      description: "The density at each cell's centre. It is 0 where no point is within the radius.",
      uses: GRID_INPUTS,
      aliases: ["out_raster"],
      caption: ({ inputs, summary }) =>
        inputs.cell_values === "expected_counts"
          ? "The amount in each cell."
          : summary.area_unit
            ? `The density per ${summary.area_unit}.`
            : undefined,
    },
    predictions: {
      kind: "features",
      title: "Densities at points",
      description: "The predict_at points with the density there as `prediction`. It is null outside the mask.",
      needs: "predict_at",
      fields: { keeps: "predict_at", adds: { prediction: "number" } },
      uses: ["predict_at", "mask"],
      symbology: [{ field: "prediction" }],
    },
    report: { ...reportOutput, uses: GRID_INPUTS },
    ...standardOutputs(
      "`search_radius`, the `count` of points, their `total` weight, `area_unit` and `crs`. With a raster or a report, also the grid and `total_in_raster`.",
      {
        ...numbers("search_radius", "count", "total"),
        ...optionalNumbers("total_in_raster"),
        ...z.object(gridKeys).partial().shape,
        ...texts("area_unit", "crs"),
      },
    ),
  },
  example: {
    features: { file: "incidents.csv", crs: "EPSG:32633" },
    area_unit: "square_kilometers",
    extent: [410000, 5760000, 420000, 5768000],
  },
  grid: targetGrid,
  cost: (_, { records, cells }) => ({
    shared: 20e-9 * records,
    serial: 2e-9 * cells,
    input: "cell_size",
    remedy: "Use larger cells, or a smaller extent",
  }),
  covers: async (inputs, context) => boxOfKernels(await readKernels(inputs, context)),
  async run(inputs, context) {
    const { messages } = context;
    const kernels = await readKernels(inputs, context);
    const { crs, measuring, points, radius } = kernels;
    const unit = areaUnitOf(inputs.area_unit, measuring);
    const place = placeAt(points, crs);
    const mask = await resolveMask(inputs.mask, points, place, context);
    const total = sum(points.weights);
    const summary = { search_radius: radius, count: kernels.count, total, area_unit: unit.label, crs: crs.id };

    async function predictions() {
      if (!inputs.predict_at || !context.wants("predictions")) return undefined;
      const targets = await alignedFeatures(inputs.predict_at, "predict_at", place, context);
      const densities = (await predictAt(targets, kernels, mask, context)).map((density) => density * unit.size);
      return withResults(targets, [numberColumn("prediction", densities)], messages);
    }
    if (!context.wants("raster") && !context.wants("report")) return { predictions: await predictions(), summary };

    const box = mask || inputs.extent ? null : (context.batch?.box ?? (await boxOfKernels(kernels)));
    const grid = await resolveGrid(inputs, crs, mask?.geometry ?? points, {
      ...context,
      batch: box ? { box } : context.batch,
    });
    const inside = maskedCells(mask, grid);
    const surface = await surfaceOf(kernels, grid, context.stage("Spreading the points", 0, 0.8));
    const isCounts = inputs.cell_values === "expected_counts";
    if (isCounts && inputs.area_unit !== "square_map_units")
      messages.info("area_unit has no effect on the raster, whose cells hold expected counts.");
    const typical = total * (isCounts ? 1 : unit.size / radius ** 2);
    const cells = (Math.abs(Math.log10(typical)) < 20 ? sharedFloat32 : sharedFloat64)(cellCount(grid));
    const held = fillCells(cells, surface, grid, inside, isCounts ? null : unit.size);
    reportCells(surface, held / total, mask !== undefined, messages);
    const raster = { grid, crs, bands: [{ name: isCounts ? "expected_count" : "density", cells }] };
    return {
      raster,
      predictions: await predictions(),
      report: context.wants("report")
        ? densityFindings({ ...kernels, raster, surface, unit, held, isCounts })
        : undefined,
      summary: { ...summary, total_in_raster: held, ...gridSummary(grid) },
    };
  },
});
