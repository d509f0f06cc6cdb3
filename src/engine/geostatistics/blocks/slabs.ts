/** The bottom and top of each elevation's slab. It reaches halfway to its neighbours, and the outer ones as far outwards. A single one has no thickness. */
export function slabsOf(elevations: number[]): [bottom: number, top: number][] {
  const rising = [...new Set(elevations)].sort((a, b) => a - b);
  return elevations.map((elevation) => {
    const at = rising.indexOf(elevation);
    const [below, above] = [rising[at - 1], rising[at + 1]];
    const down = below === undefined ? (above ?? elevation) - elevation : elevation - below;
    const up = above === undefined ? down : above - elevation;
    return [elevation - down / 2, elevation + up / 2];
  });
}
