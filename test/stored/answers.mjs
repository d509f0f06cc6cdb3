const FORMATS = { features: "csv", table: "csv", weights: "txt", raster: "tif", model: "model", report: "html" };

/** The uploads, and the outputs of these jobs. */
export const datasetsOf = async (client, jobs) =>
  [
    await client.datasets(),
    ...(await Promise.all(jobs.map(async (id) => Object.values(await client.outputs(id))))),
  ].flat();

export const download = async (client, dataset) => Buffer.from(await client.download(dataset, FORMATS[dataset.kind]));

/** What a service says about its stored data, in terms that no later release may change. */
export async function answersOf(client, { jobs, predictions }) {
  const contentOf = async ({ id, kind }) => [
    id,
    kind === "features" ? (await client.json(`/collections/${id}/items?limit=1000`)).features.length : null,
  ];
  const datasets = await datasetsOf(client, jobs);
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
