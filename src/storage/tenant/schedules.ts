import type pg from "pg";
import { isUuid, type Listed, type Page, transaction } from "../database.js";
import { pinInputs } from "../pins.js";
import type { Schedule } from "../schedules.js";
import type { OwnRows } from "./own-rows.js";

type Settings = Pick<Schedule, "name" | "cron" | "timeZone" | "overlap" | "isPaused" | "definition" | "baseUrl">;

export class TenantSchedules {
  constructor(
    private readonly pool: pg.Pool,
    private readonly rows: OwnRows<Schedule>,
  ) {}

  /** `reads` are the datasets that its definition names. They cannot be deleted while it does. */
  create(schedule: Settings & Pick<Schedule, "id" | "due">, reads: string[]): Promise<Schedule> {
    const { id, name, cron, overlap, due, timeZone: time_zone, isPaused: is_paused, baseUrl: base_url } = schedule;
    const definition = JSON.stringify(schedule.definition);
    return transaction(this.pool, async (client) => {
      const row = { id, name, cron, overlap, due, time_zone, is_paused, definition, base_url };
      const [created] = await this.rows.through(client).insert(row);
      await pinInputs(client, "schedule_inputs", id, reads);
      return created;
    });
  }

  async find(id: string): Promise<Schedule | undefined> {
    return isUuid(id) ? (await this.rows.select("id = $1", [id]))[0] : undefined;
  }

  /** Stores what `change` makes of the schedule as it is at that moment. `reads` comes with a new definition. */
  change(id: string, change: (schedule: Schedule) => Schedule, reads?: string[]): Promise<Schedule | undefined> {
    return transaction(this.pool, async (client) => {
      const rows = this.rows.through(client);
      const [schedule] = await rows.select("id = $1", [id], "FOR NO KEY UPDATE");
      if (!schedule) return undefined;
      const { name, cron, timeZone, overlap, isPaused, definition, baseUrl, due } = change(schedule);
      const [changed] = await rows.update(
        "(name, cron, time_zone, overlap, is_paused, definition, base_url, due, revision) = ($2, $3, $4, $5, $6, $7, $8, $9, revision + 1)",
        "id = $1",
        [id, name, cron, timeZone, overlap, isPaused, JSON.stringify(definition), baseUrl, due],
      );
      if (reads) {
        await client.query("DELETE FROM geosill.schedule_inputs WHERE schedule_id = $1", [id]);
        await pinInputs(client, "schedule_inputs", id, reads);
      }
      return changed;
    });
  }

  async delete(id: string): Promise<Schedule | undefined> {
    return isUuid(id) ? (await this.rows.delete("id = $1", [id]))[0] : undefined;
  }

  list(page: Page): Promise<Listed<Schedule>> {
    return this.rows.list("true", [], page);
  }
}
