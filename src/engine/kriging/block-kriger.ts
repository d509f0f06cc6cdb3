import { type Fallbacks, noFallbacks } from "../interpolation/predictor.js";
import { type IndexedSamples, maximinOf } from "../interpolation/samples.js";
import { type Block, type BlockSolution, Blocks } from "../space/blocks.js";
import { NearAndFar } from "../space/near-and-far.js";
import { firstRows, settleRows } from "./block-rows.js";
import { SemivariogramCovariance } from "./covariance.js";
import { NO_DRIFT } from "./drift.js";
import type { Kriger, KrigerSettings } from "./kriger.js";
import { LocalKriger } from "./local-kriger.js";
import type { KrigingSystem } from "./system.js";

/** Up to this many samples, every prediction uses them all. A standard error then costs 80,000 products at most. */
export const ALL_SAMPLES_LIMIT = 400;

export interface KrigingBlock extends BlockSolution {
  kriger: LocalKriger;
  system: KrigingSystem;
}

/** Gives the function that chooses a block's neighbours and factors their system. */
export function blockSolver(settings: KrigerSettings, samples: IndexedSamples): (block: Block) => KrigingBlock {
  const { semivariogram, trend, mean } = settings;
  const search = new NearAndFar(samples.tree, maximinOf(samples));
  const view = { samples, offset: mean, drift: trend ?? NO_DRIFT, covariates: [] };
  const shared = new SemivariogramCovariance(semivariogram, samples.ellipsoid);
  return (block) => {
    const kriger = new LocalKriger(view, firstRows(block, samples, search));
    const [x, y, z] = Array.from(block.centre);
    const covariance = shared.turnsWithPlace
      ? new SemivariogramCovariance(semivariogram, samples.ellipsoid).turnTo(x, y, z)
      : shared;
    // All the samples give the trend themselves, and can then give it without one that is left out.
    const system = kriger.addSystem(covariance, block.isWhole && trend ? kriger.drift.length : 0, trend ?? null);
    system.condense(settleRows(block, kriger, search));
    return { kriger, system, footprint: system.footprint + 8 * kriger.rows.capacity };
  };
}

/** Kriging that comes close to using every sample: the blend of the blocks around the target. */
export class BlockKriger implements Kriger {
  mean = NaN;
  variance = NaN;
  lagrange = NaN;
  readonly fallbacks: Fallbacks = noFallbacks();
  private readonly blocks: Blocks<KrigingBlock>;
  private readonly position = new Float64Array(3);

  constructor(
    private readonly settings: KrigerSettings,
    samples: IndexedSamples,
    private readonly wantsVariance: boolean,
  ) {
    this.blocks = new Blocks(samples.tree, ALL_SAMPLES_LIMIT, blockSolver(settings, samples));
  }

  restart(): void {
    Object.assign(this.fallbacks, noFallbacks());
  }

  krige(x: number, y: number, z: number, without: number): boolean {
    const { blocks, position } = this;
    position[0] = x;
    position[1] = y;
    position[2] = z;
    let mean = 0;
    let variance = 0;
    let lagrange = 0;
    let isRescued = false;
    for (let i = 0, count = blocks.find(x, y, z); i < count; i++) {
      const { kriger, system } = blocks.solutions[i];
      const { rows } = kriger;
      rows.aimAt(x, y, z);
      kriger.aimAt(position);
      if (!system.krigeWithout(rows.rowOf(without), this.wantsVariance)) return false;
      mean += blocks.weights[i] * system.mean;
      variance += blocks.weights[i] * system.variance;
      lagrange += blocks.weights[i] * system.lagrange;
      isRescued ||= system.isRescued;
    }
    if (isRescued) this.fallbacks.regularized++;
    this.mean = this.settings.mean + mean;
    this.variance = variance;
    this.lagrange = lagrange;
    return true;
  }

  slotOnTarget(): number {
    return this.blocks.solutions[0].kriger.rows.slotOnTarget();
  }
}
