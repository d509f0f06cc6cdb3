import { createHash } from "node:crypto";

const FORMATS = { features: "csv", table: "csv", weights: "txt", raster: "tif", model: "model" };

/** What a service says about its stored data, in terms that no later release may change. */
export async function answersOf(client, { jobs, predictions }) {
  async function contentOf(dataset) {
    const bytes = await client.download(dataset, FORMATS[dataset.kind]);
    const rows =
      dataset.kind === "features"
        ? (await client.json(`/collections/${dataset.id}/items?limit=1000`)).features.length
        : null;
    return [
      dataset.id,
      rows,
      dataset.kind === "report"
        ? Buffer.from(bytes).includes("<svg")
        : createHash("sha256").update(bytes).digest("hex"),
    ];
  }
  const datasets = [
    await client.datasets(),
    ...(await Promise.all(jobs.map(async (id) => Object.values(await client.outputs(id))))),
  ].flat();
  const predicted = [];
  for (const inputs of predictions) {
    const { href } = (await client.execute("predict", inputs, { outputs: ["predictions"] })).predictions;
    predicted.push((await client.json(href)).features.map(({ properties }) => properties));
  }
  return {
    contents: (await Promise.all(datasets.map(contentOf))).sort(),
    summaries: await Promise.all(jobs.map((id) => client.json(`/jobs/${id}/results/summary`))),
    schedules: (await client.schedules()).map(({ id, cron }) => [id, cron]),
    predicted,
  };
}
