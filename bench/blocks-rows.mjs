// Means over cells and polygons.
import { SIDE, samples } from "./data.mjs";
import { rasters, semivariogram, surface, withErrors } from "./steps.mjs";

const given = { semivariogram, max_neighbors: 16 };

/** A hexagon within each cell of a square grid, row by row from the top left. */
function hexagons(across) {
  const step = SIDE / across;
  const rows = Array.from({ length: across * across }, (_, cell) => {
    const [x, y] = [step * ((cell % across) + 0.5), SIDE - step * (Math.floor(cell / across) + 0.5)];
    const corners = [0, 1, 2, 3, 4, 5, 0].map((corner) => {
      const angle = (corner * Math.PI) / 3;
      return `${(x + (step / 2) * Math.cos(angle)).toFixed(2)} ${(y + (step / 2) * Math.sin(angle)).toFixed(2)}`;
    });
    return `${cell},"POLYGON ((${corners.join(", ")}))"`;
  });
  return Buffer.from(`parcel,WKT\n${rows.join("\n")}\n`);
}

export const BLOCK_MEANS = [
  {
    id: "cell-means",
    title: "Cell means with errors, 16 neighbours, 10,000 points to 1000²",
    peer: "gstat",
    data: (times) => samples(1e4 * times),
    run: surface("kriging", 1000, withErrors, { ...given, support: "cell" }),
    answer: rasters,
    tolerance: 0.002,
  },
  {
    id: "polygon-means",
    title: "Polygon means with errors, 16 neighbours, 10,000 points to 4,900 hexagons, with their upload",
    peer: "gstat",
    data: (times) => samples(1e4 * times),
    async run(client, features, times) {
      const { id } = await client.upload(hexagons(Math.round(70 * Math.sqrt(times))));
      const inputs = { features, field: "v", blocks: { href: `/datasets/${id}` }, ...given };
      return client.execute("kriging", inputs, { outputs: ["block_means"] });
    },
    async answer({ block_means }, client) {
      const { features } = await client.json(block_means.href);
      return ["prediction", "standard_error"].flatMap((name) => features.map(({ properties }) => properties[name]));
    },
    tolerance: 0.01,
  },
];
