import { averageNearestNeighbor } from "./average-nearest-neighbor.js";
import { centralFeature } from "./central-feature.js";
import { clusterOutlierAnalysis } from "./cluster-outlier-analysis.js";
import { collectEvents } from "./collect-events.js";
import { compareInterpolators } from "./compare-interpolators.js";
import { cropRaster } from "./crop-raster.js";
import { crossValidation } from "./cross-validation.js";
import type { Process } from "./declare/process.js";
import { directionalDistribution } from "./directional-distribution.js";
import { ebkRegressionPrediction } from "./ebk-regression-prediction.js";
import { echo } from "./echo.js";
import { empiricalBayesianKriging } from "./empirical-bayesian-kriging.js";
import { empiricalBayesianKriging3d } from "./empirical-bayesian-kriging-3d.js";
import { gaussianSimulation } from "./gaussian-simulation.js";
import { gridPoints } from "./grid-points.js";
import { highLowClustering } from "./high-low-clustering.js";
import { hotSpotAnalysis } from "./hot-spot-analysis.js";
import { idw } from "./idw.js";
import { incrementalSpatialAutocorrelation } from "./incremental-spatial-autocorrelation.js";
import { kriging } from "./kriging.js";
import { linearDirectionalMean } from "./linear-directional-mean.js";
import { meanCenter } from "./mean-center.js";
import { medianCenter } from "./median-center.js";
import { naturalNeighbor } from "./natural-neighbor.js";
import { neighborhoodSummary } from "./neighborhood-summary.js";
import { predict } from "./predict.js";
import { presenceOnlyPrediction } from "./presence-only-prediction.js";
import { rasterDifference } from "./raster-difference.js";
import { sampleRaster } from "./sample-raster.js";
import { spatialAutocorrelation } from "./spatial-autocorrelation.js";
import { spatialAutoregression } from "./spatial-autoregression.js";
import { spatialWeights } from "./spatial-weights.js";
import { spline } from "./spline.js";
import { standardDistance } from "./standard-distance.js";
import { subsetPolygons } from "./subset-polygons.js";
import { summarizeTable } from "./summarize-table.js";
import { terrain } from "./terrain.js";
import { tin } from "./tin.js";

export const PROCESSES: Process[] = [
  kriging,
  empiricalBayesianKriging,
  empiricalBayesianKriging3d,
  ebkRegressionPrediction,
  subsetPolygons,
  idw,
  naturalNeighbor,
  tin,
  spline,
  gridPoints,
  compareInterpolators,
  gaussianSimulation,
  spatialAutoregression,
  presenceOnlyPrediction,
  predict,
  crossValidation,
  spatialAutocorrelation,
  highLowClustering,
  incrementalSpatialAutocorrelation,
  averageNearestNeighbor,
  collectEvents,
  hotSpotAnalysis,
  clusterOutlierAnalysis,
  neighborhoodSummary,
  spatialWeights,
  centralFeature,
  meanCenter,
  medianCenter,
  standardDistance,
  directionalDistribution,
  linearDirectionalMean,
  terrain,
  rasterDifference,
  cropRaster,
  sampleRaster,
  summarizeTable,
  echo,
];

export const findProcess = (id: string): Process | undefined => PROCESSES.find((process) => process.id === id);
