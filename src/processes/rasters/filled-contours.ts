import { joinGeometries } from "../../core/join-geometry.js";
import { type Features, numberColumn } from "../../core/layer.js";
import { cellCount, type RasterSource } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { BandTracer } from "../../engine/raster/contour-bands.js";
import { polygonAreas } from "../../engine/space/shapes/areas.js";
import type { Context } from "../declare/process.js";
import { inRequestedCrs, projectFeatures } from "../inputs/crs/crs.js";
import { withContinuousRings } from "../inputs/crs/edges.js";
import { measuringCrs } from "../inputs/crs/ground.js";
import { numberColumns } from "../inputs/records/fields.js";

/** One band of a raster. Its elevation is NaN unless it is a slice of a 3D model. */
interface Surface {
  strips: Iterable<{ from: number; cells: Float64Array }>;
  elevation: number;
}

/** `bounds` are the least value, the levels, and the greatest value. */
function traceBands({ grid, crs }: RasterSource, surfaces: Surface[], bounds: number[], context: Context): Features {
  let verticesLeft = context.limits.maxVertices;
  const levels = Float64Array.from(bounds.slice(1, -1));
  const filled = surfaces
    .flatMap(({ strips, elevation }, index) => {
      const tracer = new BandTracer(grid, levels, verticesLeft, crs.ellipsoid ? 90 : Infinity);
      for (const { cells, from } of strips) {
        context.stage("Filling the bands", 0.5 + (0.4 * (index + from / cellCount(grid))) / surfaces.length, 1);
        tracer.add(cells);
      }
      const bands = tracer.finish();
      for (const { geometry } of bands) verticesLeft -= geometry.x.length;
      return bands.map((band) => ({ ...band, elevation }));
    })
    .sort((a, b) => a.band - b.band);
  return {
    count: filled.length,
    crs,
    geometry: joinGeometries(filled.map(({ geometry }) => geometry)),
    columns: numberColumns({
      low: filled.map(({ band }) => bounds[band]),
      high: filled.map(({ band }) => bounds[band + 1]),
      elevation: Number.isNaN(surfaces[0].elevation) ? null : filled.map(({ elevation }) => elevation),
    }),
  };
}

/** Projecting to longitude and latitude tears the rings that cross the date line. A raster's own have no jumps. */
const mended = (moved: Features, own: Features): Features =>
  moved.crs.id === own.crs.id ? moved : withContinuousRings(moved);

/** Gives the bands between levels. If they cannot be made, and were not asked for by name, the lines do without them. */
export async function filledContours(
  raster: RasterSource,
  surfaces: Surface[],
  bounds: number[],
  crs: string | undefined,
  context: Context,
): Promise<Features | undefined> {
  const { messages } = context;
  try {
    const traced = traceBands(raster, surfaces, bounds, context);
    const polygons = mended(await inRequestedCrs(traced, crs, "raster", messages), traced);
    const measuring = await measuringCrs(polygons.geometry, polygons.crs, { of: "areas" }, messages);
    const { geometry } = mended(await projectFeatures(polygons, measuring, "raster"), polygons);
    return {
      ...polygons,
      columns: [...polygons.columns, numberColumn("area", polygonAreas(geometry, measuring.ellipsoid))],
    };
  } catch (error) {
    if (!(error instanceof Refusal) || context.names("polygons")) throw error;
    messages.warn(`polygons was not made: ${error.message}`);
    return undefined;
  }
}
