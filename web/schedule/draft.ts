// What the form of a schedule holds, and how that changes a schedule.
import type { NewSchedule, ProcessDescription, Schedule, ScheduleChanges } from "../../src/client/index.js";
import { mapValues } from "../../src/core/json.js";
import { type Draft, draftOf, requestOf } from "../form/values.js";
import { service } from "../service.js";
import { cronOf, type Times, timesOf, USUAL_TIMES } from "./cron.js";

export interface ScheduleDraft {
  name: string;
  times: Times;
  time_zone: string;
  overlap: Schedule["overlap"];
  steps: Record<string, Step>;
}

export interface Step {
  process: string;
  /** Its name in the stored schedule, unless it is new. */
  origin?: string;
  request: Draft;
}

/** By their ids. */
export type Tools = Record<string, ProcessDescription>;

/** What stands for a step's name if the schedule runs a single request. No step can have it. */
export const SINGLE = "";

export const requestsIn = ({ request, workflow }: Schedule) =>
  workflow?.steps ?? (request ? { [SINGLE]: request } : {});

/** A job's label becomes the schedule's name, which labels each run. */
export const newDraft = (process: string, { label = "", ...request }: Draft): ScheduleDraft => ({
  name: label,
  times: USUAL_TIMES,
  time_zone: Intl.DateTimeFormat().resolvedOptions().timeZone,
  overlap: "allow",
  steps: { [SINGLE]: { process, request } },
});

export const draftOfSchedule = (schedule: Schedule, tools: Tools): ScheduleDraft => ({
  name: schedule.name ?? "",
  times: timesOf(schedule.cron),
  time_zone: schedule.time_zone,
  overlap: schedule.overlap,
  steps: mapValues(requestsIn(schedule), ({ process, ...request }, origin) => ({
    process,
    origin,
    request: draftOf(tools[process], request),
  })),
});

const settingsOf = ({ name, times, time_zone, overlap }: ScheduleDraft) => ({
  name: name.trim() || null,
  cron: cronOf(times),
  time_zone,
  overlap,
});

function runsOf(steps: Record<string, object>, workflow?: object) {
  return SINGLE in steps ? { request: steps[SINGLE] } : { workflow: { ...workflow, steps } };
}

const wholeRequest = ({ process, request }: Step, tools: Tools) => ({ process, ...requestOf(tools[process], request) });

export function createSchedule(draft: ScheduleDraft, tools: Tools): Promise<Schedule> {
  const { name, ...settings } = settingsOf(draft);
  const runs = runsOf(mapValues(draft.steps, (step) => wholeRequest(step, tools)));
  return service.createSchedule({ ...settings, name: name ?? undefined, ...runs } as NewSchedule);
}

/** Which steps there are, and what each runs. */
const outlineOf = (steps: Record<string, { process: string }>): string =>
  JSON.stringify(mapValues(steps, ({ process }) => process));

/** The members of `after` that are not as they were. */
const changedIn = <Parts extends object>(before: Parts, after: Parts): Partial<Parts> =>
  Object.fromEntries(
    Object.entries(after).filter(([key, part]) => JSON.stringify(part) !== JSON.stringify(before[key as keyof Parts])),
  ) as Partial<Parts>;

/**
 * Sends only what the user changed. A request is replaced whole, so its changed parts are laid over the one that the
 * schedule has now. Subscribers, formats and whatever else the form does not show stay as they are.
 */
export async function saveSchedule(
  id: string,
  first: ScheduleDraft,
  draft: ScheduleDraft,
  tools: Tools,
): Promise<void> {
  const edits = mapValues(draft.steps, (step) =>
    changedIn(
      step.origin === undefined ? {} : wholeRequest(first.steps[step.origin], tools),
      wholeRequest(step, tools),
    ),
  );
  const isEdited = Object.values(edits).some((edit) => Object.keys(edit).length > 0);
  const changes: Record<string, unknown> = changedIn(settingsOf(first), settingsOf(draft));
  if (isEdited || outlineOf(draft.steps) !== outlineOf(first.steps)) {
    const now = await service.schedule(id);
    const requests = requestsIn(now);
    if (outlineOf(requests) !== outlineOf(first.steps))
      throw new Error("Someone has changed what this schedule runs. Open it again to edit it.");
    const steps = mapValues(draft.steps, ({ origin }, name) => ({
      ...(origin !== undefined && requests[origin]),
      ...edits[name],
    }));
    Object.assign(changes, runsOf(steps, now.workflow));
  }
  if (Object.keys(changes).length > 0) await service.changeSchedule(id, changes as ScheduleChanges);
}
