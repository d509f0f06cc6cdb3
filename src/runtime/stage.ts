import type { Compute } from "../engine/parallel.js";

/** What users are told is going on. It may depend on the share of the step that is done. */
export type Label = string | ((done: number) => string);

/** Starts a step that spans this share of the work, and gives the threads for it. */
export type Stage = (label: Label, from: number, to: number) => Compute;

/** The steps of one part of the work. */
export const between =
  (stage: Stage, start: number, end: number): Stage =>
  (label, from, to) =>
    stage(label, start + from * (end - start), start + to * (end - start));
