// The routines, in AssemblyScript. src/engine/simd/heap.ts loads them.
import { tabulateLayers } from "./normals";
import { tabulateDecays, tabulatePowers } from "./pairs";

export { sumBands } from "./bands";
export {
  addGram,
  appendRows,
  centreAndScale,
  gram,
  listNonZero,
  project,
  projectFour,
  projectList,
  solveLower,
  solveUpper,
} from "./cholesky";
export { addCorrections } from "./conditioning";
export { coregionalCovariances, exponentialCovariances, measureLags, nestedCovariances } from "./covariance";
export { loadRows, scaleNoise, splitLines, storeColumns, transformTwo } from "./fft";
export { logDeterminant } from "./fronts";
export { linkGroup, rankWithin } from "./nearest";
export { drawNormals, randomState } from "./normals";
export { clear, copy, dot } from "./pairs";
export { eightQuadraticForms, factorTridiagonal, reflectEight, reflectSymmetric, tridiagonalize } from "./reml";
export { correctPairs, countPairs, listPairs } from "./ripley";
export { takeNeighbor } from "./screening";
export { addVecchiaTerms } from "./vecchia";

/** The memory from here on is the caller's. */
export const heapStart = __heap_base;

tabulatePowers();
tabulateDecays();
tabulateLayers();
