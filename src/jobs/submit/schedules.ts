import { CronExpressionParser } from "cron-parser";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { OverLimit } from "../../storage/admission.js";
import type { Schedule } from "../../storage/schedules.js";
import { type Services, servicesOf } from "../services.js";
import { submit } from "./submit.js";

/** The schedule's id settles any hashed field, H, so that it is the same in every process and at every call. */
export function nextRun({ id, cron, timeZone }: Pick<Schedule, "id" | "cron" | "timeZone">, after = new Date()): Date {
  try {
    new Intl.DateTimeFormat("en", { timeZone });
  } catch {
    throw new Refusal(`time_zone: ${quote(timeZone)} is not known. Give a name such as Europe/Berlin.`, 400);
  }
  try {
    if (!/^(@\w+|(\S+\s+){4,5}\S+)$/.test(cron)) throw new Error("it needs five fields, or six with seconds first");
    return CronExpressionParser.parse(cron, { tz: timeZone, hashSeed: id, currentDate: after }).next().toDate();
  } catch (error) {
    throw new Refusal(
      `cron: ${quote(cron)} cannot be used (${(error as Error).message}). For 06:30 each day, give "30 6 * * *".`,
      400,
    );
  }
}

/** Times that passed longer ago than this are not made up for, except the first of them. */
const CATCH_UP_MS = 10_000;
const SCHEDULES_AT_ONCE = 100;

/** Its idempotency key makes each due time run once, however many processes see it. */
async function startRun(services: Services, { id, tenant, plan, overlap }: Schedule, due: Date): Promise<void> {
  const own = servicesOf(services, tenant);
  const origin = { scheduleId: id, once: { key: `schedule ${id} ${due.getTime()}`, fingerprint: "" } };
  if (overlap === "skip" && (await services.storage.schedules.hasPendingRun(id)))
    return own.storage.admission.recordUnstarted(origin, plan, {
      message: "This run was skipped, since an earlier one was still pending.",
    });
  try {
    await submit(own, origin, async () => plan);
  } catch (error) {
    if (!(error instanceof OverLimit || error instanceof Refusal)) throw error;
    await own.storage.admission.recordUnstarted(origin, plan, {
      failure: { status: error instanceof Refusal ? error.status : 429, detail: error.message },
    });
  }
}

/** The times are kept in the database, so nothing that happens to the queue can lose one. */
export async function runDueSchedules(services: Services): Promise<void> {
  const { schedules } = services.storage;
  for (const schedule of await schedules.dueNow(SCHEDULES_AT_ONCE)) {
    const { due, now } = schedule;
    try {
      await startRun(services, schedule, due);
      await schedules.moveOn(schedule, nextRun(schedule, new Date(Math.max(+due, +now - CATCH_UP_MS))));
    } catch (error) {
      services.log.warn({ err: error, scheduleId: schedule.id }, "a schedule's run is left for later");
    }
  }
}
