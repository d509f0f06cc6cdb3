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
  /** By the name of their step. */
  requests: Record<string, Draft>;
}

/** Each step's tool. */
export type Tools = Record<string, ProcessDescription>;

/** What stands for a step's name if the schedule runs a single request. No step can have it. */
export const SINGLE = "";

export const requestsIn = ({ request, workflow }: Schedule) =>
  workflow?.steps ?? (request ? { [SINGLE]: request } : {});

/** A job's label becomes the schedule's name, which labels each run. */
export const newDraft = ({ label = "", ...request }: Draft): ScheduleDraft => ({
  name: label,
  times: USUAL_TIMES,
  time_zone: Intl.DateTimeFormat().resolvedOptions().timeZone,
  overlap: "allow",
  requests: { [SINGLE]: request },
});

export const draftOfSchedule = (schedule: Schedule, tools: Tools): ScheduleDraft => ({
  name: schedule.name ?? "",
  times: timesOf(schedule.cron),
  time_zone: schedule.time_zone,
  overlap: schedule.overlap,
  requests: mapValues(requestsIn(schedule), (request, step) => draftOf(tools[step], request)),
});

const settingsOf = ({ name, times, time_zone, overlap }: ScheduleDraft) => ({
  name: name.trim() || null,
  cron: cronOf(times),
  time_zone,
  overlap,
});

export function createSchedule(draft: ScheduleDraft, { [SINGLE]: tool }: Tools): Promise<Schedule> {
  const { name, ...settings } = settingsOf(draft);
  const request = { process: tool.id, ...requestOf(tool, draft.requests[SINGLE]) };
  return service.createSchedule({ ...settings, name: name ?? undefined, request } as NewSchedule);
}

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
  const edits = mapValues(tools, (tool, step) =>
    changedIn(requestOf(tool, first.requests[step]), requestOf(tool, draft.requests[step])),
  );
  const edited = Object.keys(edits).filter((step) => Object.keys(edits[step]).length > 0);
  const changes: Record<string, unknown> = changedIn(settingsOf(first), settingsOf(draft));
  if (edited.length > 0) {
    const now = await service.schedule(id);
    const requests = requestsIn(now);
    if (edited.some((step) => requests[step]?.process !== tools[step].id))
      throw new Error("Someone has changed what this schedule runs. Open it again to edit it.");
    const steps = mapValues(requests, (request, step) => ({ ...request, ...edits[step] }));
    Object.assign(changes, now.workflow ? { workflow: { ...now.workflow, steps } } : { request: steps[SINGLE] });
  }
  if (Object.keys(changes).length > 0) await service.changeSchedule(id, changes as ScheduleChanges);
}
