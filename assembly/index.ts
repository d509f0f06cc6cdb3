// The routines, in AssemblyScript. src/engine/simd/heap.ts loads them.
import { tabulateLayers } from "./normals";
import { tabulateDecays, tabulatePowers } from "./pairs";

export { addGram, appendRows, gram, listNonZero, project, projectList, solveLower, solveUpper } from "./cholesky";
export { addCorrections } from "./conditioning";
export { coregionalCovariances, exponentialCovariances, measureLags, nestedCovariances } from "./covariance";
export { loadRows, scaleNoise, splitLines, storeColumns, transformTwo } from "./fft";
export { logDeterminant } from "./fronts";
export { linkGroup, rankWithin } from "./nearest";
export { drawNormals, NORMALS_AT_ONCE, normals, randomState } from "./normals";
export { dot } from "./pairs";
export { eightQuadraticForms, factorTridiagonal, reflectEight, reflectSymmetric, tridiagonalize } from "./reml";
export { correctPairs, countPairs, listPairs } from "./ripley";
export { takeNeighbor } from "./screening";
export { addVecchiaTerms } from "./vecchia";

/** The memory from here on is the caller's. */
export const heapStart = __heap_base;

tabulatePowers();
tabulateDecays();
tabulateLayers();
