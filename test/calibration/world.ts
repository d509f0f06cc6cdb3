// Simulated ground whose truth is known. A place is [x, y].
import { normalCdf } from "../../src/engine/math/normal.js";
import { Random } from "../../src/engine/math/random.js";
import { toCsv } from "../support/data.js";
import { client } from "../support/in-process.js";
import { maternField, sampled } from "../support/layouts.js";

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Each turns a standard normal score into a value with another histogram, and keeps the order. */
export const HISTOGRAMS = {
  normal: (score) => 10 + score,
  lognormal: (score) => Math.exp(score),
  /** The gamma distribution of shape 1, whose tail is lighter than a lognormal's. */
  gamma: (score) => -Math.log(normalCdf(-score)),
  /** A percentage with the beta distribution (1, 3). */
  bounded: (score) => 100 * (1 - Math.cbrt(normalCdf(-score))),
  /** Rain: 40% of the ground has none. */
  floored: (score) => Math.max(0, score + 0.2533) ** 2,
};

export class World extends Random {
  newSeed() {
    return 1 + this.below(2 ** 31);
  }

  /** Places on a square of 1,000, in one of `LAYOUTS`. */
  places(count, layout = "even") {
    return sampled(layout, this.newSeed(), count, () => 0).map(([x, y]) => [x, y]);
  }

  /** A function of a place: a Matérn field of unit variance, of order 0.5, 1.5 or 2.5. */
  matern(scale, order, stretch = 1) {
    const at = maternField(this.newSeed(), scale, order, stretch);
    return (place) => at(...place);
  }

  /**
   * A field of unit variance and spherical covariance, which is not of the family that the fits prefer. It adds layers
   * of balls, each ball with a normal weight: two places share a ball as often as their own balls overlap (Matérn 1960).
   */
  spherical(range, layers = 60) {
    const seed = this.newSeed();
    const shifts = times(layers, () => times(3, () => this.uniform()));
    // One ball fills π/6 of each cube of a lattice that is shifted at random.
    const size = Math.sqrt(6 / Math.PI / layers);
    return (place) =>
      shifts.reduce((total, shift, layer) => {
        const at = shift.map((offset, axis) => offset + (place[axis] ?? 0) / range);
        const [i, j, k] = at.map(Math.floor);
        if (Math.hypot(at[0] - i - 0.5, at[1] - j - 0.5, at[2] - k - 0.5) > 0.5) return total;
        return total + size * new Random(seed + layer, i + 1000 * (j + 1000 * k)).normal();
      }, 0);
  }

  poisson(expected) {
    let count = 0;
    const wait = () => -Math.log(this.uniform());
    for (let time = wait(); time < expected; time += wait()) count++;
    return count;
  }
}

/** Uploads places, with the field `v` if there are values. */
export function upload(places, values?) {
  const rows = values ? places.map((place, row) => [...place, values[row]]) : places;
  return client.link(toCsv(values ? "x,y,v" : "x,y", rows), { crs: "local" });
}
