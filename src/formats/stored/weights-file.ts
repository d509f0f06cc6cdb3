import type { WeightsMatrix } from "../../engine/weights/matrix.js";
import { readIndex, withArrays, writeContainer } from "./container.js";

export function writeWeightsFile(path: string, matrix: WeightsMatrix): void {
  writeContainer(path, () => ({ format: "weights", version: 1, matrix }));
}

export const readWeightsFile = (path: string) =>
  withArrays(path, (readIndex(path) as { matrix: unknown }).matrix) as WeightsMatrix;
