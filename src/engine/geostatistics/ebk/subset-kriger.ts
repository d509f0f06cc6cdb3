import type { IndexedSamples } from "../../interpolation/samples.js";
import { LocalKriger } from "../predict/local-kriger.js";
import type { SystemRows } from "../system/system-rows.js";
import type { Transform } from "../transform/transform.js";
import { ComponentCovariance } from "./covariance.js";
import { createEmpiricalTransform } from "./empirical-transform.js";
import type { EbkSettings, LocalModel } from "./settings.js";
import { isUnbounded } from "./structure.js";

export type SubsetContext = Pick<EbkSettings, "family" | "transformation" | "covariates">;

/** The rows as one subset sees them, with a system for each of its semivariograms. */
export class SubsetKriger extends LocalKriger {
  readonly transform: Transform;

  constructor(
    private readonly context: SubsetContext,
    samples: IndexedSamples,
    readonly model: LocalModel,
    rows: SystemRows,
  ) {
    const transform = createEmpiricalTransform(model.knots, context.transformation);
    super({ samples, transform, offset: model.offset, drift: model, covariates: context.covariates }, rows);
    this.transform = transform;
  }

  /** Sets up the systems of the first `count` semivariograms, where they are not there yet. */
  addComponents(count = this.model.components.length): this {
    const { family } = this.context;
    for (const component of this.model.components.slice(this.systems.length, count))
      this.addSystem(new ComponentCovariance(family, this.model, component), Number(isUnbounded(family)), component);
    return this;
  }
}
