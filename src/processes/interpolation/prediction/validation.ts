import { z } from "zod";
import { evenlySpaced, gather, indicesWhere } from "../../../core/arrays.js";
import { mapDistanceFolds } from "../../../engine/interpolation/buffered-folds.js";
import { type IndexedSamples, positionsOf } from "../../../engine/interpolation/samples.js";
import type { PredictionPlan } from "./resolve.js";

export const validationInput = (usual: "leave_one_out" | "map_distances") =>
  z.enum(["leave_one_out", "map_distances"]).default(usual).meta({
    title: "Validation",
    description:
      "With leave_one_out, each sample is predicted from all the others. With map_distances its nearest ones are withheld too, so that it lies as far from the data as the places on the map do.",
  });

/**
 * Makes folds that predict up to `most` samples from as far away as the plan's places lie from the data. `stretch`
 * multiplies the places' elevations.
 */
export async function foldsForMap(
  plan: PredictionPlan,
  { tree, ellipsoid }: IndexedSamples,
  stretch: number,
  most: number,
) {
  const { x, y, z } = await plan.places();
  const located = indicesWhere(x.length, (i) => !Number.isNaN(x[i] + y[i] + (z?.[i] ?? 0)));
  const some = gather(located, evenlySpaced(located.length, 10 * most));
  const places = { x: gather(x, some), y: gather(y, some), z: z && gather(z, some) };
  // Without any place to predict, the samples stand in, and nothing is withheld.
  return mapDistanceFolds(
    tree,
    some.length > 0 ? positionsOf(places, ellipsoid, stretch) : tree.positions.slice(0, 3),
    most,
  );
}
