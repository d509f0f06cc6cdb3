// When a schedule runs, and how each run starts.
import { CronExpressionParser } from "cron-parser";
import { DateTime } from "luxon";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { ShortOfMemory } from "../../runtime/threads/memory.js";
import { OverLimit } from "../../storage/admission.js";
import type { Failure, Job } from "../../storage/jobs.js";
import { causeOf, isOutage } from "../../storage/outage.js";
import { type Origin, RunOverlaps, type Schedule, ScheduleChanged } from "../../storage/schedules.js";
import { type Services, servicesOf, type TenantServices } from "../services.js";
import { checkTimeZone } from "./dates.js";
import { planRun, unstartedRun } from "./definition.js";
import { submit } from "./submit.js";

/** The schedule's id settles any hashed field, H, so that it is the same in every process and at every call. */
export function nextRun({ id, cron, timeZone }: Pick<Schedule, "id" | "cron" | "timeZone">, after = new Date()): Date {
  checkTimeZone(timeZone);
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

/** The time that a run is made up for: an instant, or a day, which means the schedule's first time on it. */
export function pastDue(schedule: Schedule, text: string): Date {
  const given = DateTime.fromISO(text, { zone: schedule.timeZone });
  const now = Date.now();
  // Such a run would stand as the latest until its time had come.
  if (+given > now) throw new Refusal(`due: ${quote(text)} has not come yet. Give a time in the past.`, 400);
  const first = text.includes("T") ? given : nextRun(schedule, new Date(+given - 1));
  return new Date(Math.min(+first < +given.endOf("day") ? +first : +given, now));
}

/** Times that passed longer ago than this are not made up for, except the first of them. */
const CATCH_UP_MS = 10_000;
const SCHEDULES_AT_ONCE = 100;
/** An outage may hold up a run's planning this long. Then the run fails, so that its subscriber hears of it. */
const PLANNING_PATIENCE_MS = 3_600_000;

type Run = Origin & Required<Pick<Origin, "run">>;

const startRun = (services: TenantServices, origin: Run) =>
  submit(services, origin, () => planRun(services, origin.run.schedule, origin.run.due));

const recordUnstarted = (
  { storage }: TenantServices,
  origin: Run,
  outcome: { failure: Failure } | { message: string },
) => storage.admission.recordUnstarted(origin, unstartedRun(origin.run.schedule, origin.run.due), outcome);

/**
 * Starts a run at a caller's wish, and gives its first job. One that cannot be planned is a failed run, as it would be
 * at night. What only says "not now", such as a limit, is left to the caller.
 */
export async function runNow(services: TenantServices, origin: Run): Promise<Job> {
  const earlier = await services.storage.admission.earlierJob(origin);
  if (earlier) return earlier;
  return startRun(services, origin).catch((error) => {
    if (!(error instanceof Refusal) || error instanceof RunOverlaps || error instanceof ScheduleChanged) throw error;
    return recordUnstarted(services, origin, { failure: { status: error.status, detail: error.message } });
  });
}

/** Why a run that was due did not start, or nothing if it is to be tried again. */
function failureOf({ log }: TenantServices, error: unknown, { id }: Schedule, isOverdue: boolean): Failure | undefined {
  if (error instanceof Refusal) return { status: error.status, detail: error.message };
  if (error instanceof OverLimit) return { status: 429, detail: error.message };
  if (isOutage(error) || error instanceof ShortOfMemory) {
    const cause = error instanceof ShortOfMemory ? "the worker is short of memory" : causeOf(error);
    const detail = `The run could not be planned within an hour of its time: ${cause}. Start it again with POST /schedules/${id}/runs.`;
    return isOverdue ? { status: 503, detail } : undefined;
  }
  log.error({ err: error, scheduleId: id }, "a schedule's run could not be planned");
  const detail = `The run met a fault in Geosill, not in the request. The log has the details under the schedule id ${id}.`;
  return { status: 500, detail };
}

/** Its idempotency key makes each due time run once, however many processes see it. */
const originOf = (schedule: Schedule, due: Date): Run => ({
  run: { schedule, due },
  once: { key: `schedule ${schedule.id} ${due.getTime()}`, fingerprint: "" },
});

/** Gives the schedule's next time. Any that were missed before it are listed as one dismissed run, so that the gap shows. */
async function skipMissed(own: TenantServices, schedule: Schedule, now: Date): Promise<Date> {
  const following = nextRun(schedule, schedule.due);
  const next = nextRun(schedule, new Date(Math.max(+schedule.due, +now - CATCH_UP_MS)));
  const message = `This run, and any others that were due before ${next.toISOString()}, could not start in time and were skipped. Make up for one with POST /schedules/${schedule.id}/runs?due=TIME.`;
  if (following < next) await recordUnstarted(own, originOf(schedule, following), { message });
  return next;
}

async function runWhenDue(own: TenantServices, schedule: Schedule, now: Date): Promise<Job> {
  const origin = originOf(schedule, schedule.due);
  return startRun(own, origin).catch((error) => {
    if (error instanceof ScheduleChanged) throw error;
    if (error instanceof RunOverlaps)
      return recordUnstarted(own, origin, { message: "This run was skipped, since an earlier one was still pending." });
    const failure = failureOf(own, error, schedule, +now - +schedule.due > PLANNING_PATIENCE_MS);
    if (!failure) throw error;
    return recordUnstarted(own, origin, { failure });
  });
}

/** The times are kept in the database, so nothing that happens to the queue can lose one. */
export async function runDueSchedules(services: Services): Promise<void> {
  const { schedules } = services.storage;
  for (const schedule of await schedules.dueNow(SCHEDULES_AT_ONCE)) {
    const own = servicesOf(services, schedule.tenant);
    try {
      await runWhenDue(own, schedule, schedule.now);
      await schedules.moveOn(schedule, await skipMissed(own, schedule, schedule.now));
    } catch (error) {
      // The next look finds the schedule as it is now.
      if (error instanceof ScheduleChanged) continue;
      services.log.warn({ err: error, scheduleId: schedule.id }, "a schedule's run is left for later");
    }
  }
}
