// What arcpy calls the tools, and the single figures that they give back.
import { quote } from "../../core/wording.js";
import { PROCESSES } from "../../processes/catalog.js";
import type { Process } from "../../processes/declare/process.js";
import { Problem } from "../http/problems.js";

const TOOL_NAMES: Record<string, string[]> = {
  "gaussian-simulation": ["GaussianGeostatisticalSimulations"],
  "subset-polygons": ["GenerateSubsetPolygons"],
  "compare-interpolators": ["ExploratoryInterpolation"],
  "grid-points": ["PointToRaster"],
  predict: ["GALayerToRasters", "GALayerToPoints"],
  "spatial-autoregression": ["SAR"],
  "hot-spot-analysis": ["HotSpots"],
  "cluster-outlier-analysis": ["ClustersOutliers"],
  "spatial-weights": ["GenerateSpatialWeightsMatrix", "GenerateNetworkSWM"],
  "neighborhood-summary": ["NeighborhoodSummaryStatistics"],
  "linear-directional-mean": ["DirectionalMean"],
  mosaic: ["MosaicToNewRaster"],
  contour: ["ContourList"],
  "zonal-statistics": ["ZonalStatisticsAsTable"],
  "sample-raster": ["Sample"],
  "summarize-table": ["Statistics"],
};

const TEST = { ZScore: "z_score", PValue: "p_value" };

/** arcpy's derived outputs, and the keys of the summary that hold them. */
export const DERIVED_OUTPUTS: Record<string, Record<string, string> | undefined> = {
  "spatial-autocorrelation": { Index: "morans_index", ...TEST },
  "high-low-clustering": { ObservedGeneralG: "observed_general_g", ...TEST },
  "average-nearest-neighbor": {
    NNRatio: "nearest_neighbor_index",
    NNZScore: "z_score",
    PValue: "p_value",
    NNExpected: "expected_mean_distance",
    NNObserved: "observed_mean_distance",
  },
  "incremental-spatial-autocorrelation": { First_Peak: "first_peak", Max_Peak: "max_peak" },
  "collect-events": { Results_Field: "results_field", Z_Max_Value: "max_count" },
};

export interface Task {
  process: Process;
  /** The name in the URL. If that is not the process's id, results go by arcpy's names. */
  name: string;
}

/** Drops case and punctuation, so that CentralFeature matches central-feature. */
const squeezed = (name: string): string => name.replace(/[\s_-]/g, "").toLowerCase();

export function taskNamed(name: string): Task {
  const called = (spelling: string) =>
    PROCESSES.find(({ id }) => [id, ...(TOOL_NAMES[id] ?? [])].some((known) => squeezed(known) === spelling));
  // The second try drops a toolbox's alias, as in HotSpots_stats.
  const process = called(squeezed(name)) ?? called(squeezed(name.replace(/_[a-z\d]+$/, "")));
  if (!process)
    throw new Problem(404, `There is no task ${quote(name)}. The tasks are listed at /rest/services/Geosill/GPServer.`);
  return { process, name };
}
