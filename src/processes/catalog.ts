import { crossValidation } from "./cross-validation.js";
import type { Process } from "./declare/process.js";
import { echo } from "./echo.js";
import { idw } from "./idw.js";
import { kriging } from "./kriging.js";
import { predict } from "./predict.js";

export const PROCESSES: Process[] = [kriging, idw, predict, crossValidation, echo];

export const findProcess = (id: string): Process | undefined => PROCESSES.find((process) => process.id === id);
