/** Drops the rounding of a sum of decimals, which would show as 10⁻¹⁷ for the datum. */
const tidy = (edge: number): number => Number(edge.toFixed(12)) + 0;

/** The bottom and top of each elevation's slab. It reaches halfway to its neighbours, and the outer ones as far outwards. A single one has no thickness. */
export function slabsOf(elevations: number[]): [bottom: number, top: number][] {
  const rising = [...new Set(elevations)].sort((a, b) => a - b);
  return elevations.map((elevation) => {
    const at = rising.indexOf(elevation);
    const [below, above] = [rising[at - 1], rising[at + 1]];
    const down = below === undefined ? (above ?? elevation) - elevation : elevation - below;
    const up = above === undefined ? down : above - elevation;
    return [tidy(elevation - down / 2), tidy(elevation + up / 2)];
  });
}
