import type pg from "pg";
import { Refusal } from "../../core/refusal.js";
import { isUuid, type Listed, type Page, transaction } from "../database.js";
import {
  ANNOUNCE,
  JOB_COLUMNS,
  type Job,
  type JobRequest,
  type JobStatus,
  type JobWithResults,
  latestRunOf,
  PENDING,
} from "../jobs.js";
import { markDeleted } from "../pins.js";
import type { OwnRows } from "./own-rows.js";
import { holdsText } from "./text.js";

export interface JobFilter {
  processIds?: string[];
  statuses?: JobStatus[];
  scheduleId?: string;
  /** Each of these texts is a part of the label, of the name of any dataset that was read, or of anything that a list shows. */
  label?: string;
  datasetName?: string;
  text?: string;
  /** The processes whose titles hold `text`. */
  titled?: string[];
  datasetId?: string;
  created: { from?: Date; to?: Date };
  minSeconds?: number;
  maxSeconds?: number;
}

export class TenantJobs {
  constructor(
    private readonly pool: pg.Pool,
    private readonly rows: OwnRows<Job>,
  ) {}

  private get withResults(): OwnRows<JobWithResults> {
    return this.rows.as(`${JOB_COLUMNS}, delivery, output_values AS "values"`);
  }

  async find(id: string): Promise<JobWithResults | undefined> {
    return isUuid(id) ? (await this.withResults.select("id = $1", [id]))[0] : undefined;
  }

  /** The job or the steps of a schedule's newest successful run. There are none once the schedule is deleted. */
  async latestRun(scheduleId: string): Promise<JobWithResults[]> {
    const latest = `(${latestRunOf("(SELECT id FROM geosill.schedules WHERE id = $1)")})`;
    const condition = `id = ${latest} OR workflow_id = ${latest}`;
    return isUuid(scheduleId) ? this.withResults.select(condition, [scheduleId], "ORDER BY jobs.position") : [];
  }

  async requestOf(id: string): Promise<JobRequest | undefined> {
    return (await this.rows.as<{ request: JobRequest }>("request").select("id = $1", [id]))[0]?.request;
  }

  /** Gives nothing for a job that was dismissed, since it has no results left to keep. */
  async setPinned(id: string, isPinned: boolean): Promise<Job | undefined> {
    return (
      await this.rows.update("is_pinned = $2", "id = $1 AND (status <> 'dismissed' OR NOT $2)", [id, isPinned])
    )[0];
  }

  list(filter: JobFilter, page: Page): Promise<Listed<Job>> {
    const seconds = "extract(epoch FROM coalesce(finished, now()) - started)";
    const tests: [condition: string, value: unknown][] = [
      ["process_id = ANY(?)", filter.processIds],
      ["status = ANY(?)", filter.statuses],
      ["schedule_id = ?", filter.scheduleId],
      [holdsText("label", "?"), filter.label],
      ["id IN (SELECT job_id FROM geosill.job_inputs WHERE dataset_id = ?)", filter.datasetId],
      [
        `(${holdsText("data_name", "?")} OR EXISTS (SELECT FROM geosill.job_inputs JOIN geosill.datasets ON datasets.id = dataset_id
          WHERE job_inputs.job_id = jobs.id AND ${holdsText("name", "?")}))`,
        filter.datasetName,
      ],
      ["created >= ?", filter.created.from],
      ["created <= ?", filter.created.to],
      [`${seconds} >= ?`, filter.minSeconds],
      [`${seconds} <= ?`, filter.maxSeconds],
    ];
    const given = tests.filter(([, value]) => value !== undefined);
    const words = "concat_ws(' ', label, process_id, step, data_name, field)";
    const conditions = [
      `($1::text IS NULL OR ${holdsText(words, "$1")} OR process_id = ANY($2))`,
      ...given.map(([condition], index) => condition.replaceAll("?", () => `$${index + 3}`)),
    ];
    const values = [filter.text, filter.titled, ...given.map(([, value]) => value)];
    return this.rows.list(conditions.join(" AND "), values, page);
  }

  async workflows({ limit, before, offset, count }: Page): Promise<Listed<Pick<Job, "id" | "position">>> {
    const rest = "GROUP BY 1 HAVING $1::bigint IS NULL OR min(position) < $1 ORDER BY 2 DESC LIMIT $2 OFFSET $3";
    const rows = this.rows.as<Pick<Job, "id" | "position">>("workflow_id AS id, min(position)::float8 AS position");
    const isStep = "workflow_id IS NOT NULL";
    return {
      items: await rows.select(isStep, [before, limit, offset], rest),
      numberMatched: count ? await rows.count("DISTINCT workflow_id", isStep) : undefined,
    };
  }

  steps(workflowIds: string[]): Promise<Job[]> {
    return this.rows.select("workflow_id = ANY($1)", [workflowIds.filter(isUuid)], "ORDER BY jobs.position");
  }

  /** Stops pending jobs, and drops finished ones' results: all or none. Gives the jobs that it dismissed. */
  dismiss(given: string[], isPendingOnly = false): Promise<Job[]> {
    const ids = given.filter(isUuid);
    return transaction(this.pool, async (client) => {
      const rows = this.rows.through(client);
      const locked = isPendingOnly ? [] : await rows.select("id = ANY($1)", [ids], "ORDER BY id FOR UPDATE");
      const pinned = locked.find(({ isPinned }) => isPinned);
      if (pinned)
        throw new Refusal(
          `The job ${pinned.id} is pinned. To drop it, first send it a PATCH of {"pinned": false}.`,
          409,
        );
      const dismissed = await rows.as<Job>(`${JOB_COLUMNS}, ${ANNOUNCE}`).update(
        `status = 'dismissed', is_pinned = false, output_values = NULL, failure = NULL,
         message = $2 || CASE WHEN receipts IS NOT NULL AND ${PENDING} THEN ' Its delivery had begun, and may have arrived.' ELSE '' END,
         finished = coalesce(finished, now()), updated = now()`,
        `id = ANY($1) ${isPendingOnly ? `AND ${PENDING}` : ""}`,
        [ids, `The job was ${isPendingOnly ? "cancelled" : "dismissed"}.`],
      );
      await markDeleted(client, "job_id = ANY($1)", [dismissed.map(({ id }) => id)]);
      return dismissed;
    });
  }
}
