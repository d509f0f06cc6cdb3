// Prometheus's text format. The figures come from the database, so every API process gives those of the whole installation.
import { sum } from "../../engine/math/statistics.js";
import type { Cluster } from "../../storage/cluster.js";

/**
 * The histogram's limits in seconds. They are powers of 4, as the trigger that fills geosill.job_totals counts them.
 */
const BUCKETS = [0.25, 1, 4, 16, 64, 256, 1024, 4096, Infinity];

type Sample = [suffixAndLabels: string, value: number];

const family = (name: string, type: string, help: string, samples: Sample[]): string =>
  [
    `# HELP geosill_${name} ${help}`,
    `# TYPE geosill_${name} ${type}`,
    ...samples.map(([labels, value]) => `geosill_${name}${labels} ${value}`),
    "",
  ].join("\n");

export async function renderMetrics(cluster: Cluster): Promise<string> {
  const { pending, totals, workers, unsettledLayers } = await cluster.figures();
  const [waiting, running] = ["accepted", "running"].map((wanted) => pending.find(({ status }) => status === wanted));
  const processes = [...new Set(totals.map(({ process }) => process))].map((id) => ({
    label: `process="${id}"`,
    rows: totals.filter(({ process }) => process === id),
  }));
  const jobsIn = (rows: typeof totals) => sum(rows.map(({ jobs }) => jobs));
  const ended = processes.flatMap(({ label, rows }) =>
    ["successful", "failed", "dismissed"].map(
      (status): Sample => [`{${label},status="${status}"}`, jobsIn(rows.filter((row) => row.status === status))],
    ),
  );
  const durations = processes.flatMap(({ label, rows }): Sample[] => [
    ...BUCKETS.map(
      (limit): Sample => [
        `_bucket{${label},le="${limit < Infinity ? limit : "+Inf"}"}`,
        jobsIn(rows.filter(({ bucket }) => bucket <= limit)),
      ],
    ),
    [`_sum{${label}}`, sum(rows.map(({ seconds }) => seconds))],
    [`_count{${label}}`, jobsIn(rows)],
  ]);
  return [
    family("queue_depth", "gauge", "Jobs that wait.", [["", waiting?.jobs ?? 0]]),
    family("queue_age_seconds", "gauge", "The age of the oldest job that waits.", [["", waiting?.age ?? 0]]),
    family("jobs_running", "gauge", "Jobs that run.", [["", running?.jobs ?? 0]]),
    family("workers", "gauge", "Workers that are alive.", [["", workers]]),
    family("layers_waiting", "gauge", "Layers whose rows have yet to be added to PostGIS, or removed from it.", [
      ["", unsettledLayers],
    ]),
    family("jobs_ended_total", "counter", "Jobs that have ended.", ended),
    family("job_duration_seconds", "histogram", "From a job's start to its end.", durations),
  ].join("");
}
