// Each process's module, in the manual's order. A run loads only its own, which takes half as long as loading all.
import { Refusal } from "../core/refusal.js";
import { listed, quote } from "../core/wording.js";
import type { Process } from "./declare/process.js";

const MODULES: Record<string, () => Promise<object>> = {
  kriging: () => import("./interpolation/kriging.js"),
  cokriging: () => import("./interpolation/cokriging.js"),
  "empirical-bayesian-kriging": () => import("./interpolation/empirical-bayesian-kriging.js"),
  "empirical-bayesian-kriging-3d": () => import("./interpolation/empirical-bayesian-kriging-3d.js"),
  "ebk-regression-prediction": () => import("./interpolation/ebk-regression-prediction.js"),
  "subset-polygons": () => import("./interpolation/subset-polygons.js"),
  idw: () => import("./interpolation/idw.js"),
  "natural-neighbor": () => import("./interpolation/natural-neighbor.js"),
  tin: () => import("./interpolation/tin.js"),
  spline: () => import("./interpolation/spline.js"),
  "grid-points": () => import("./interpolation/grid-points.js"),
  "compare-interpolators": () => import("./interpolation/compare-interpolators.js"),
  "gaussian-simulation": () => import("./simulation/gaussian-simulation.js"),
  "spatial-autoregression": () => import("./regression/spatial-autoregression.js"),
  "geographically-weighted-regression": () => import("./regression/geographically-weighted-regression.js"),
  "presence-only-prediction": () => import("./regression/presence-only-prediction.js"),
  predict: () => import("./models/predict.js"),
  "cross-validation": () => import("./models/cross-validation.js"),
  "densify-sampling-network": () => import("./models/densify-sampling-network.js"),
  "spatial-autocorrelation": () => import("./patterns/spatial-autocorrelation.js"),
  "high-low-clustering": () => import("./patterns/high-low-clustering.js"),
  "incremental-spatial-autocorrelation": () => import("./patterns/incremental-spatial-autocorrelation.js"),
  "average-nearest-neighbor": () => import("./patterns/average-nearest-neighbor.js"),
  "ripleys-k": () => import("./patterns/ripleys-k.js"),
  "collect-events": () => import("./patterns/collect-events.js"),
  "calculate-rates": () => import("./rates/calculate-rates.js"),
  "kernel-density": () => import("./density/kernel-density.js"),
  "hot-spot-analysis": () => import("./patterns/hot-spot-analysis.js"),
  "optimized-hot-spot-analysis": () => import("./patterns/optimized-hot-spot-analysis.js"),
  "emerging-hot-spot-analysis": () => import("./patterns/emerging-hot-spot-analysis.js"),
  "cluster-outlier-analysis": () => import("./patterns/cluster-outlier-analysis.js"),
  "neighborhood-summary": () => import("./patterns/neighborhood-summary.js"),
  "spatial-weights": () => import("./patterns/spatial-weights.js"),
  "central-feature": () => import("./distribution/central-feature.js"),
  "mean-center": () => import("./distribution/mean-center.js"),
  "median-center": () => import("./distribution/median-center.js"),
  "standard-distance": () => import("./distribution/standard-distance.js"),
  "directional-distribution": () => import("./distribution/directional-distribution.js"),
  "linear-directional-mean": () => import("./distribution/linear-directional-mean.js"),
  terrain: () => import("./rasters/terrain.js"),
  "raster-difference": () => import("./rasters/raster-difference.js"),
  "raster-calculator": () => import("./rasters/raster-calculator.js"),
  "crop-raster": () => import("./rasters/crop-raster.js"),
  mosaic: () => import("./rasters/mosaic.js"),
  contour: () => import("./rasters/contour.js"),
  "zonal-statistics": () => import("./rasters/zonal-statistics.js"),
  "sample-raster": () => import("./rasters/sample-raster.js"),
  merge: () => import("./tables/merge.js"),
  join: () => import("./tables/join.js"),
  "spatial-join": () => import("./tables/spatial-join.js"),
  "calculate-fields": () => import("./tables/calculate-fields.js"),
  "summarize-table": () => import("./tables/summarize-table.js"),
  echo: () => import("./testing/echo.js"),
};

export const PROCESS_IDS = Object.keys(MODULES);

export async function loadProcess(id: string): Promise<Process> {
  if (!PROCESS_IDS.includes(id))
    throw new Refusal(`there is no process ${quote(String(id))}. The processes are ${listed(PROCESS_IDS, 99)}.`, 400);
  return Object.values(await MODULES[id]()).find((exported) => exported.id === id);
}
