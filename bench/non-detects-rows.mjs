// Kriging of a field with non-detects. gstat has no bounds, so it takes half of each limit, which is less work.
import { samples } from "./data.mjs";
import { rasters, surface } from "./steps.mjs";

const LIMITS = [0.3, 0.5, 0.7];

/** Lognormal results, of which about a quarter lie below one of three limits. */
function reported(count) {
  const [header, ...lines] = String(samples(count)).trim().split("\n");
  const rows = lines.map((line, row) => {
    const [x, y, score] = line.split(",");
    const [value, limit] = [Math.exp(score), LIMITS[row % LIMITS.length]];
    return `${x},${y},${value < limit ? `<${limit}` : value.toFixed(3)}\n`;
  });
  return Buffer.from(`${header}\n${rows.join("")}`);
}

export const NON_DETECTS = [
  {
    id: "non-detects",
    title: "Kriging's chance of passing a threshold, by default, 10,000 points (a quarter non-detects) to 500²",
    peer: "gstat",
    data: (times) => reported(1e4 * times),
    run: surface("kriging", 500, ["probability"], { threshold: 1.5 }),
    answer: rasters,
    tolerance: 0.15,
  },
];
