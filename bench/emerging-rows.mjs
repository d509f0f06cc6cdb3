// Hot spots over time.
import { Random } from "../build/engine/math/random.js";
import { SIDE } from "./data.mjs";
import { EXACT } from "./steps.mjs";

/** Three years of incidents, of which a tenth lie in one town, and more of those late than early. */
function incidents(count) {
  const random = new Random(1);
  const dates = Array.from({ length: 1095 }, (_, day) =>
    new Date(Date.UTC(2021, 0, 1 + day)).toISOString().slice(0, 10),
  );
  const rows = Array.from({ length: count }, (_, row) => {
    const isInTown = row % 10 === 0;
    const place = () => (SIDE * (isInTown ? 0.4 + 0.04 * random.normal() : random.uniform())).toFixed(1);
    return `${place()},${place()},${dates[Math.floor(dates.length * random.uniform() ** (isInTown ? 0.8 : 1))]}\n`;
  });
  return Buffer.from(`x,y,date\n${rows.join("")}`);
}

export const EMERGING = [
  {
    id: "csv-to-emerging",
    title: "500,000 incidents to emerging hot spots, in 10,000 cells and 36 months",
    peer: "scipy",
    isFileToFile: true,
    data: (times) => incidents(5e5 * times),
    async run(client, features, times) {
      const cell_size = Math.round(1000 / Math.sqrt(times));
      const inputs = { features, time_field: "date", time_step: "month", cell_size, distance_band: 2.1 * cell_size };
      const results = await client.execute("emerging-hot-spot-analysis", inputs, { outputs: ["features"] });
      return client.download(results.features);
    },
    answer: (bytes) => JSON.parse(Buffer.from(bytes)).features.map(({ properties }) => properties.trend_z),
    tolerance: EXACT,
  },
];
