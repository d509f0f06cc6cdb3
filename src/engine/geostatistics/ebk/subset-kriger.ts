import type { IndexedSamples } from "../../interpolation/samples.js";
import { LocalKriger } from "../predict/local-kriger.js";
import type { SystemRows } from "../system/system-rows.js";
import type { Transform } from "../transform/transform.js";
import { ComponentCovariance } from "./covariance.js";
import { createEmpiricalTransform } from "./empirical-transform.js";
import type { EbkSettings, LocalModel } from "./settings.js";
import { isUnbounded } from "./shapes.js";

export type SubsetContext = Pick<EbkSettings, "family" | "transformation" | "covariates">;

/** The rows as one subset sees them, with a system for each of its semivariograms. */
export class SubsetKriger extends LocalKriger {
  readonly transform: Transform;

  constructor(
    context: SubsetContext,
    samples: IndexedSamples,
    readonly model: LocalModel,
    rows: SystemRows,
  ) {
    const transform = createEmpiricalTransform(model.knots, context.transformation);
    super({ samples, transform, offset: model.offset, drift: model, covariates: context.covariates }, rows);
    this.transform = transform;
    const { family } = context;
    for (const component of model.components)
      this.addSystem(new ComponentCovariance(family, model, component), Number(isUnbounded(family)), component);
  }
}
