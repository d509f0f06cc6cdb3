// The newest successful run of a schedule, and the links that name its outputs.
import { Refusal } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";
import type { Dataset } from "../../storage/datasets.js";
import type { JobWithResults } from "../../storage/jobs.js";
import type { TenantServices } from "../services.js";

/** Matches a link up to the end of its path, and holds the schedule's id and the output's name. */
const LATEST_LINK = /^([^?#]*)\/schedules\/([^/?#]+)\/latest\/([^/?#]+)\/?(?=$|[?#])/;

export function latestIn(href: string): { scheduleId: string; name: string } | undefined {
  const [, , scheduleId, name] = LATEST_LINK.exec(href) ?? [];
  return name ? { scheduleId, name } : undefined;
}

/** The link to the dataset that a link to the latest output stood for. Any other link is given back as it is. */
export const fixedLink = (href: string, datasetId: string): string =>
  href.replace(LATEST_LINK, (_, service) => `${service}/datasets/${datasetId}`);

/** A workflow's output is named `step.output`, and neither name can hold a dot. */
export function stepAndOutputOf(name: string): { step: string | null; outputId: string } {
  const dot = name.indexOf(".");
  return { step: dot < 0 ? null : name.slice(0, dot), outputId: name.slice(dot + 1) };
}

export const noSuchSchedule = (id: string): Refusal => new Refusal(`There is no schedule ${quote(id)}.`, 404);

/** The one job of the run, or all its steps. Like the functions below, it refuses with the status 404. */
export async function latestRun({ storage }: TenantServices, scheduleId: string): Promise<JobWithResults[]> {
  const run = await storage.jobs.latestRun(scheduleId);
  if (run.length > 0) return run;
  if (!(await storage.schedules.find(scheduleId))) throw noSuchSchedule(scheduleId);
  throw new Refusal(
    `The schedule ${scheduleId} has no successful run. Its runs are listed at /schedules/${scheduleId}/runs, and a POST there starts one.`,
    404,
  );
}

/** The job of the latest run that has this output, and the output's dataset unless it is a plain value. */
export async function findLatest(
  services: TenantServices,
  scheduleId: string,
  name: string,
): Promise<{ job: JobWithResults; outputId: string; dataset?: Dataset }> {
  const run = await latestRun(services, scheduleId);
  const filesOf = ({ id }: JobWithResults) => services.storage.datasets.outputsOf(id);
  const { step, outputId } = stepAndOutputOf(name);
  const job = run.find((each) => each.step === step);
  if (job && Object.hasOwn(job.values ?? {}, outputId)) return { job, outputId };
  const dataset = job && (await filesOf(job)).find((file) => file.outputId === outputId);
  if (job && dataset) return { job, outputId, dataset };
  const names: string[] = [];
  for (const each of job ? [job] : run)
    for (const id of [...(await filesOf(each)).map((file) => file.name), ...Object.keys(each.values ?? {})])
      names.push(each.step ? `${each.step}.${id}` : id);
  throw new Refusal(`The schedule's latest run has no output ${quote(name)}. It has: ${listed(names, 30)}.`, 404);
}

/** The dataset that `/schedules/{scheduleId}/latest/{name}` stands for just now. */
export async function latestOutput(services: TenantServices, scheduleId: string, name: string): Promise<Dataset> {
  const { dataset } = await findLatest(services, scheduleId, name);
  if (!dataset) throw new Refusal(`The output ${quote(name)} is a plain value. Name one that is a file.`, 404);
  return dataset;
}
