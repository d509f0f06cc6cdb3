import { z } from "zod";
import { ReusedDoubles } from "../../core/arrays.js";
import { withHeightUnit, withoutHeights } from "../../core/crs.js";
import { Messages } from "../../core/messages.js";
import { cellCount, gridBox } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { counted, quote } from "../../core/wording.js";
import { type Expression, evaluateCells, variablesIn } from "../../engine/raster/algebra.js";
import { stripsOf } from "../../engine/raster/strips.js";
import { ZoneTally } from "../../engine/raster/zone-tally.js";
import { RasterSpool } from "../../formats/raster/spool.js";
import { crsInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { gridKeys, numbers, numbersOrNull } from "../declare/summary.js";
import { groundCells } from "../inputs/crs/ground-cells.js";
import { heightConversion } from "../inputs/crs/heights.js";
import { commonGrid } from "../inputs/grid/common-grid.js";
import { gridSummary } from "../inputs/grid/grid.js";
import { alignedRaster, type RasterVariable } from "../inputs/grid/raster-variables.js";
import { type Averaging, chosenAveraging } from "./coarsening.js";
import { parseExpression } from "./expression.js";
import { inOneUnit } from "./expression-units.js";
import { bandInput, cellsOn, chosenBand, offsetIn, rasterIn, rasterInput, resamplingInput } from "./raster-input.js";

/** The cells where every variable has a value, and the result has none. */
function countLost(cells: Float64Array, variables: Float64Array[]): number {
  let lost = 0;
  for (let cell = 0; cell < cells.length; cell++)
    if (Number.isNaN(cells[cell]) && !variables.some((values) => Number.isNaN(values[cell]))) lost++;
  return lost;
}

/** Classes are compared, and sometimes added or multiplied into codes, but not subtracted or divided. */
function measuredIn(expression: Expression): number[] {
  if (!("operands" in expression)) return [];
  const isArithmetic = ["-", "/"].includes(expression.operation);
  return expression.operands.flatMap((operand) =>
    isArithmetic && "variable" in operand ? [operand.variable] : measuredIn(operand),
  );
}

export const rasterCalculator = defineProcess({
  id: "raster-calculator",
  title: "Raster calculator",
  description:
    "Computes a new raster from an expression over named bands, such as a vegetation index or a canopy height.",
  keywords: ["map algebra", "band maths", "NDVI", "CHM", "reclassify"],
  category: "Rasters and tables",
  arcgis: { tools: ["RasterCalculator"] },
  inputs: {
    rasters: z
      .array(
        z.object({
          name: z
            .string()
            .min(1)
            .max(100)
            .meta({ description: "The name by which the expression refers to this band." }),
          raster: rasterInput("Raster", "A raster on any grid, in any system."),
          band: bandInput,
        }),
      )
      .min(1)
      .max(100)
      .meta({
        title: "Rasters",
        description: "The bands that the expression uses. One raster may be listed for several of its bands.",
      }),
    expression: z.string().max(4000).meta({
      title: "Expression",
      description:
        "Arithmetic, comparisons and conditions, as in `(nir - red) / (nir + red)` or `if(height > 2, height, 0)`.",
    }),
    resampling: resamplingInput(
      "nearest",
      "How cells get their values from a raster that lies on other cells. Smaller cells are averaged by area with bilinear, and by default too unless they may be classes.",
    ),
    crs: crsInput,
  },
  outputs: {
    raster: {
      kind: "raster",
      title: "Result",
      description: "The expression's value in each cell.",
      aliases: ["output_raster", "out_raster"],
    },
    ...standardOutputs(
      "The `count` of cells with a value, their `min`, `max` and `mean`, `crs`, and the raster's grid.",
      {
        ...numbers("count"),
        ...numbersOrNull("min", "max", "mean"),
        ...gridKeys,
      },
    ),
  },
  example: {
    rasters: [
      { name: "red", raster: { file: "reflectance.h5" }, band: 11 },
      { name: "nir", raster: { file: "reflectance.h5" }, band: 19 },
    ],
    expression: "(nir - red) / (nir + red)",
  },
  check({ rasters, expression }) {
    const names = rasters.map(({ name }) => name);
    const twice = names.find((name, at) => names.findIndex((other) => other.toLowerCase() === name.toLowerCase()) < at);
    if (twice) throw new Refusal(`rasters: two are named ${quote(twice)}. Give each its own name.`, 400);
    parseExpression(expression, names);
  },
  async run(inputs, context) {
    const { messages } = context;
    const { resampling } = inputs;
    const written = parseExpression(
      inputs.expression,
      inputs.rasters.map(({ name }) => name),
    );
    const main = await rasterIn(inputs.rasters[0].raster, inputs.crs, "rasters[0]", context);
    const crs = withoutHeights(main.crs);
    const variables: RasterVariable[] = [];
    for (const [index, { name, raster, band }] of inputs.rasters.entries()) {
      const opened = await alignedRaster(raster, `rasters[${index}]`, { crs, box: gridBox(main.grid) }, context);
      variables.push({ ...chosenBand(opened, band, quote(name)), name, resampling });
    }
    const grid = await commonGrid(variables, crs, null, undefined, context);
    const used = [...new Set(variablesIn(written))];
    const averagings: (Averaging | undefined)[] = [];
    for (const [index, variable] of variables.entries()) {
      const name = quote(variable.name);
      if (!used.includes(index)) {
        messages.warn(`rasters: the expression does not use ${name}, which only limits the grid.`);
        continue;
      }
      const isMeasured = measuredIn(written).includes(index);
      averagings[index] = await chosenAveraging({ ...variable, name }, grid, crs, { isMeasured }, context);
      if (!averagings[index] && !offsetIn(variable.raster, grid, crs))
        messages.info(`${name} was resampled (${resampling}) to the common grid.`);
    }
    const { expression, metresPerHeightUnit: ownUnit } = inOneUnit(written, variables, crs, messages);
    // Only a result that is known to be a height can follow the unit that crs names.
    const factor = ownUnit
      ? await heightConversion(withHeightUnit(variables[0].raster.crs, ownUnit), main.crs, "The result", messages)
      : 1;
    const { cells: ground } = await groundCells(grid, crs, { of: "areas" }, new Messages());

    const unit = factor === 1 ? ownUnit : main.crs.metresPerHeightUnit;
    const spool = new RasterSpool(context.scratch("result"), grid, withHeightUnit(crs, unit));
    const tally = new ZoneTally([], false);
    const [ownRoom, ...rooms] = [0, ...variables].map(() => new ReusedDoubles());
    let lost = 0;
    for (const { grid: strip, window, from, to } of stripsOf(grid, used.length)) {
      context.stage("Calculating", (0.7 * from) / cellCount(grid), 0.7);
      const values: Float64Array[] = [];
      for (const index of used)
        values[index] = await cellsOn(variables[index], strip, crs, averagings[index], rooms[index]);
      const computed = evaluateCells(expression, values, to - from, ownRoom.take(to - from));
      const cells = factor === 1 ? computed : computed.map((height) => factor * height);
      spool.appendExactly(cells);
      lost += countLost(cells, values);
      for (let row = 0; row < strip.rows; row++)
        ground.forEachRun(window.row + row, 0, strip.columns, (first, end, area) =>
          tally.add(cells, row * strip.columns + first, row * strip.columns + end, area),
        );
    }
    const { count, min, max, mean } = tally.finish();
    if (count === 0)
      messages.warn(
        "The result is NoData in every cell. Check the expression, and that the rasters have values in the same places.",
      );
    else if (lost > 0)
      messages.info(
        `The expression gave NoData in ${counted(lost, "cell")} where all rasters have a value. A division by zero does that, as does the root or logarithm of a negative number.`,
      );
    context.stage("Writing the raster", 0.7, 1);
    return {
      raster: context.wants("raster") ? await spool.finish(["value"]) : undefined,
      summary: { count, min, max, mean, crs: crs.id, ...gridSummary(grid) },
    };
  },
});
