import type pg from "pg";
import { isUuid, type Page, transaction } from "../database.js";
import { pinInputs } from "../pins.js";
import type { Schedule } from "../schedules.js";
import type { OwnRows } from "./own-rows.js";

export class TenantSchedules {
  constructor(
    private readonly pool: pg.Pool,
    private readonly rows: OwnRows<Schedule>,
  ) {}

  create(schedule: Omit<Schedule, "tenant" | "position" | "created">): Promise<Schedule> {
    const { id, name, cron, overlap, due, timeZone: time_zone, isPaused: is_paused } = schedule;
    const [definition, plan] = [schedule.definition, schedule.plan].map((part) => JSON.stringify(part));
    const links = schedule.plan.flatMap(({ request }) => request.links.map(({ datasetId }) => datasetId));
    return transaction(this.pool, async (client) => {
      const row = { id, name, cron, overlap, due, time_zone, is_paused, definition, plan };
      const [created] = await this.rows.through(client).insert(row);
      await pinInputs(client, "schedule_inputs", id, links);
      return created;
    });
  }

  async find(id: string): Promise<Schedule | undefined> {
    return isUuid(id) ? (await this.rows.select("id = $1", [id]))[0] : undefined;
  }

  /** A schedule that was paused goes on from `due`. */
  async setPaused({ id }: Schedule, isPaused: boolean, due: Date): Promise<Schedule | undefined> {
    const changes = "is_paused = $2, due = CASE WHEN is_paused THEN $3 ELSE due END";
    return (await this.rows.update(changes, "id = $1", [id, isPaused, due]))[0];
  }

  async delete(id: string): Promise<Schedule | undefined> {
    return isUuid(id) ? (await this.rows.delete("id = $1", [id]))[0] : undefined;
  }

  list({ limit, before }: Page): Promise<Schedule[]> {
    const rest = "ORDER BY schedules.position DESC LIMIT $2";
    return this.rows.select("$1::bigint IS NULL OR position < $1", [before, limit], rest);
  }
}
