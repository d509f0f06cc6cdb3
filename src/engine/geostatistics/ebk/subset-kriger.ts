import type { IndexedSamples } from "../../interpolation/samples.js";
import { LocalKriger } from "../predict/local-kriger.js";
import type { SystemRows } from "../system/system-rows.js";
import type { Transform } from "../transform/transform.js";
import { ComponentCovariance } from "./covariance.js";
import { createEmpiricalTransform } from "./empirical-transform.js";
import type { LocalModel, SubsetContext } from "./settings.js";
import { isUnbounded } from "./shapes.js";

/** The rows as one subset sees them, with a system for each of its semivariograms. */
export class SubsetKriger extends LocalKriger {
  readonly transform: Transform;

  constructor(
    context: SubsetContext,
    samples: IndexedSamples,
    readonly model: LocalModel,
    rows: SystemRows,
  ) {
    const transform = createEmpiricalTransform(model.knots, context.transformation, context.stopsAtZero);
    super({ samples, transform, offset: model.offset, drift: model, covariates: context.covariates }, rows);
    this.transform = transform;
    const { family } = context;
    for (const component of model.components) {
      // The map's mean goes only with the map's semivariogram.
      const hasOwnLevel = typeof family === "string" ? isUnbounded(family) : !component.isMapWide && !model.axes.length;
      this.addSystem(
        new ComponentCovariance(family, model, component, samples.ellipsoid),
        Number(hasOwnLevel),
        component,
      );
    }
  }
}

/** A target meets only a few krigers, so this many cover a tile of targets while they bound the memory. */
const MAX_KEPT_KRIGERS = 24;

/** The krigers on a classical search's rows. They are kept, since the next target reuses most of their factors. */
export class KeptKrigers {
  private readonly kept = new Map<number, SubsetKriger>();
  private restarts = 0;

  constructor(
    private readonly rows: SystemRows,
    private readonly create: (key: number) => SubsetKriger,
  ) {}

  get(key: number): SubsetKriger {
    const { kept, rows } = this;
    // A covariance remembers that it was regularised.
    if (this.restarts !== rows.restarts) kept.clear();
    this.restarts = rows.restarts;
    const known = kept.get(key);
    if (known) return known;
    if (kept.size >= MAX_KEPT_KRIGERS) kept.clear();
    const kriger = this.create(key);
    kept.set(key, kriger);
    return kriger;
  }
}
