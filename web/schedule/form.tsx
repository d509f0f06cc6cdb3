// The form that makes or edits a schedule.
import { useState } from "preact/hooks";
import type { ProcessSummary, Schedule } from "../../src/client/index.js";
import { Options } from "../form/data-picker.js";
import { placeFault } from "../form/faults.js";
import { type Fault, Field, Form, useDraft } from "../form/form.js";
import { capitalized } from "../form/schema.js";
import { draftOf } from "../form/values.js";
import { Loaded } from "../parts.js";
import { allTools, service, useLoaded } from "../service.js";
import {
  createSchedule,
  draftOfSchedule,
  newDraft,
  requestsIn,
  type ScheduleDraft,
  SINGLE,
  saveSchedule,
  type Tools,
} from "./draft.js";
import { prefixOf, StepsField } from "./steps.js";
import { TimesField } from "./times.js";

/** The fields for the schedule's own parts, by the API's names. */
const OWN = {
  name: { id: "schedule-name", title: "Name" },
  cron: { id: "schedule-times", title: "Repeat" },
  time_zone: { id: "schedule-zone", title: "Time zone" },
  overlap: { id: "schedule-overlap", title: "If the last run has not ended" },
};

interface Start {
  /** The one that is edited. */
  schedule?: Schedule;
  first: ScheduleDraft;
  tools: Tools;
  summaries: ProcessSummary[];
}

function placeInSchedule(fault: string, { tools, summaries }: Start, { steps }: ScheduleDraft): Fault {
  const [, own, cause] = /^(name|cron|time_zone|overlap): (.*)/s.exec(fault) ?? [];
  if (own) return { ...OWN[own as keyof typeof OWN], text: capitalized(cause) };
  const [, step = SINGLE, rest] = /^(?:request|(?:workflow\.)?steps\.([^.:]+))(?:: |\.)(.*)/s.exec(fault) ?? [];
  if (!rest || !Object.hasOwn(steps, step)) return { text: fault };
  const placed = placeFault(rest, {
    tool: tools[steps[step].process],
    tools: summaries,
    draft: steps[step].request,
    prefix: prefixOf(step),
  });
  if (step === SINGLE) return placed;
  return placed.id
    ? { ...placed, title: `${placed.title}, in the step “${step}”` }
    : { text: `In the step “${step}”: ${placed.text}` };
}

function Settings({ draft, change }: { draft: ScheduleDraft; change(changes: Partial<ScheduleDraft>): void }) {
  const zones = [...new Set(["UTC", draft.time_zone, ...Intl.supportedValuesOf("timeZone")])].sort();
  const bound = (part: "name" | "time_zone" | "overlap") => ({
    id: OWN[part].id,
    value: draft[part],
    onInput: (event: Event) => change({ [part]: (event.currentTarget as HTMLInputElement).value }),
  });
  return (
    <div class="fields">
      <Field {...OWN.name}>{(marks) => <input maxLength={200} {...marks} {...bound("name")} />}</Field>
      <TimesField id={OWN.cron.id} times={draft.times} onChange={(times) => change({ times })} />
      <Field {...OWN.time_zone} help="The times and the dates follow its clocks, also through summer time.">
        {(marks) => (
          <select {...marks} {...bound("time_zone")}>
            <Options options={zones.map((zone) => [zone, zone.replaceAll("_", " ")])} />
          </select>
        )}
      </Field>
      <Field {...OWN.overlap}>
        {(marks) => (
          <select {...marks} {...bound("overlap")}>
            <option value="allow">start the next one anyway</option>
            <option value="skip">skip the next one</option>
          </select>
        )}
      </Field>
    </div>
  );
}

function ScheduleForm(start: Start) {
  const { schedule, summaries } = start;
  const [tools, setTools] = useState(start.tools);
  // What it started from is kept with it, so that an old draft undoes nothing that has been changed since.
  const [{ first, draft }, hold] = useDraft({ first: start.first, draft: start.first });
  const change = (changes: Partial<ScheduleDraft>) => hold((now) => ({ draft: { ...now.draft, ...changes } }));
  async function load(process: string): Promise<void> {
    const tool = await service.describe(process);
    setTools((known) => ({ ...known, [process]: tool }));
  }
  async function send(isShown: () => boolean): Promise<void> {
    const id = schedule?.id ?? (await createSchedule(draft, tools)).id;
    if (schedule) await saveSchedule(id, first, draft, tools);
    // Back must not lead to a form that would make it again.
    if (isShown()) location.replace(`#/schedules/${id}`);
  }
  const parts = schedule ? [schedule.workflow ?? {}, ...Object.values(requestsIn(schedule))] : [];
  const cancel = (
    <a class="button" href={`#/schedules${schedule ? `/${schedule.id}` : ""}`}>
      Cancel
    </a>
  );
  return (
    <>
      <h1>{schedule ? "Edit the schedule" : "New schedule"}</h1>
      <Form
        verb={schedule ? "Save" : "Create the schedule"}
        actions={cancel}
        send={send}
        place={(fault) => placeInSchedule(fault, { ...start, tools }, draft)}
        timeZone={draft.time_zone}
      >
        <h2>When</h2>
        <Settings draft={draft} change={change} />
        <h2>What: {tools[draft.steps[SINGLE]?.process]?.title ?? "a workflow"}</h2>
        <p class="note info">
          In a filter, a label, or the name of a table or an object, <code>{"{{today}}"}</code> and{" "}
          <code>{"{{now}}"}</code> become each run's date and time. <code>{"{{today-1d}}"}</code> is the day before, and{" "}
          <code>{"{{now-6h}}"}</code> six hours earlier.
        </p>
        <StepsField
          {...{ tools, summaries, load }}
          steps={draft.steps}
          onChange={(changed) => hold((now) => ({ draft: { ...now.draft, steps: changed(now.draft.steps) } }))}
        />
        {parts.some((part) => "subscriber" in part) && (
          <p class="muted">Its callbacks to other servers stay as they are.</p>
        )}
      </Form>
    </>
  );
}

/** These tools, and those of the steps in a draft that Back or a reload brings again. */
async function toolsFor(ids: string[]): Promise<Tools> {
  const held: Partial<Record<"first" | "draft", ScheduleDraft>> = history.state?.draft ?? {};
  const drafted = Object.values(held).flatMap(({ steps }) => Object.values(steps).map(({ process }) => process));
  const describe = async (id: string) => [id, await service.describe(id)];
  return Object.fromEntries(await Promise.all([...new Set([...ids, ...drafted])].map(describe)));
}

async function startAnew(toolId: string | null, job: string | null): Promise<Start> {
  const ran = job ? await service.requestOf(job) : undefined;
  const process = ran?.process ?? toolId ?? "";
  const [tools, summaries] = await Promise.all([toolsFor([process]), allTools()]);
  // A tool's form hands its values over in the history.
  const request = draftOf(tools[process], ran ?? history.state?.request ?? {});
  return { first: newDraft(process, request), tools, summaries };
}

async function startFrom(id: string): Promise<Start> {
  const [schedule, summaries] = await Promise.all([service.schedule(id), allTools()]);
  const tools = await toolsFor(Object.values(requestsIn(schedule)).map(({ process }) => process));
  return { schedule, first: draftOfSchedule(schedule, tools), tools, summaries };
}

export function ScheduleFormPage({ id, tool, job }: { id?: string; tool: string | null; job: string | null }) {
  const loaded = useLoaded(() => (id ? startFrom(id) : startAnew(tool, job)), [id, tool, job]);
  return <Loaded from={loaded}>{(start) => <ScheduleForm {...start} />}</Loaded>;
}
