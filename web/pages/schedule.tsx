// One schedule: what it runs, its latest result and its runs.
import { useEffect, useState } from "preact/hooks";
import type { Job, OutputRequest, ProcessSummary, Schedule } from "../../src/client/index.js";
import { ActionButton, OnceButton, useAction } from "../action.js";
import { placeOf } from "../form/links.js";
import { withoutApiAdvice } from "../form/wording.js";
import { notify } from "../notices.js";
import { PagedList } from "../pager.js";
import { Failure, JobTable, Loaded } from "../parts.js";
import { nextWords, timesWords } from "../schedule/cron.js";
import { requestsIn } from "../schedule/draft.js";
import { Latest, latestRunOf } from "../schedule/latest.js";
import { allTools, go, service, useLoaded } from "../service.js";

/** How long after each answer a schedule and its runs are loaded again. */
export const REFRESH_MS = 3000;

export const toolsOf = (schedule: Schedule, tools: ProcessSummary[]): string =>
  Object.values(requestsIn(schedule))
    .map(({ process }) => tools.find(({ id }) => id === process)?.title ?? process)
    .join(", ");

export const nameOf = (schedule: Schedule, tools: ProcessSummary[]): string =>
  schedule.name?.trim() || toolsOf(schedule, tools);

/** Starts a run, and says so. `due` is a past day to make up for. */
async function startRun({ id }: Schedule, name: string, due?: string): Promise<void> {
  const run = await service.runSchedule(id, { due });
  const jobs = "steps" in run ? Object.values(run.steps) : [run];
  const link = { title: "Open the run", route: `jobs/${jobs.at(-1)?.id}` };
  if (run.status === "failed") notify({ level: "error", text: `The run of ${name} failed.`, link });
  else notify({ level: "success", text: `A run of ${name} has started.`, link });
}

/** The buttons that a schedule has both in the list and on its page. */
export function ScheduleActions({ schedule, name, onChange }: { schedule: Schedule; name: string; onChange(): void }) {
  const { id, paused } = schedule;
  return (
    <>
      <ActionButton failure="The run did not start" action={() => startRun(schedule, name).then(onChange)}>
        Run now
      </ActionButton>
      <ActionButton action={() => service.pauseSchedule(id, !paused).then(onChange)}>
        {paused ? "Resume" : "Pause"}
      </ActionButton>
      <a class="button" href={`#/schedules/${id}?edit`}>
        Edit
      </a>
    </>
  );
}

async function deliveriesOf(schedule: Schedule): Promise<string[]> {
  const sentences = [];
  for (const { process, outputs = {} } of Object.values(requestsIn(schedule)))
    for (const [output, { deliver }] of Object.entries<OutputRequest>(outputs)) {
      const place = placeOf(deliver?.href);
      if (!place) continue;
      const title = (await service.describe(process)).outputs[output]?.title ?? output;
      sentences.push(
        `“${title}” ${deliver?.mode === "append" ? "is added to" : "replaces"} ${place.path} in ${place.connection}.`,
      );
    }
  return sentences;
}

function Deliveries({ schedule }: { schedule: Schedule }) {
  const { value = [] } = useLoaded(() => deliveriesOf(schedule), [JSON.stringify(requestsIn(schedule))]);
  return value.length > 0 ? <p class="lead">{value.join(" ")}</p> : null;
}

function MakeUp({ schedule, name, onStarted }: { schedule: Schedule; name: string; onStarted(): void }) {
  const [day, setDay] = useState("");
  const [error, setError] = useState<unknown>();
  const { start, isBusy } = useAction({ onError: setError });
  function submit(event: SubmitEvent): void {
    event.preventDefault();
    void start(() => startRun(schedule, name, day).then(onStarted));
  }
  return (
    <details>
      <summary>Make up for a past day</summary>
      <form class="toolbar" onSubmit={submit}>
        <label for="past-day">Day</label>
        <input
          id="past-day"
          type="date"
          required
          value={day}
          onInput={({ currentTarget }) => setDay(currentTarget.value)}
        />
        <OnceButton isBusy={isBusy}>Run for that day</OnceButton>
      </form>
      <Failure error={error instanceof Error ? withoutApiAdvice(error.message.replace(/^due: /, "")) : error} />
      <small>
        The run gets that day's dates. It delivers as any other does, also over what a newer run has written.
      </small>
    </details>
  );
}

export function SchedulePage({ id }: { id: string }) {
  const loaded = useLoaded(
    () => Promise.all([service.schedule(id), latestRunOf(id), service.runs(id, 1), allTools()]),
    [id],
  );
  const [changes, setChanges] = useState(0);
  useEffect(() => {
    const timer = loaded.value && setTimeout(loaded.reload, REFRESH_MS);
    return () => clearTimeout(timer);
  }, [loaded.value]);
  function onChange(): void {
    loaded.reload();
    setChanges((before) => before + 1);
  }
  async function remove(name: string, isShown: () => boolean): Promise<void> {
    if (!confirm(`Delete ${name}? Its past runs stay under Jobs.`)) return;
    await service.deleteSchedule(id);
    if (isShown()) go("schedules");
  }
  return (
    <Loaded from={loaded}>
      {([schedule, latest, [newest], tools]) => {
        const name = nameOf(schedule, tools);
        const facts = [
          schedule.name && toolsOf(schedule, tools),
          timesWords(schedule),
          schedule.next_run && `Next run: ${nextWords(schedule)}`,
        ];
        return (
          <>
            <div class="toolbar">
              <h1>{name}</h1>
              <span class="grow">{schedule.paused && <span class="status">paused</span>}</span>
              <span class="actions">
                <ScheduleActions {...{ schedule, name, onChange }} />
                <ActionButton action={(isShown) => remove(name, isShown)}>Delete</ActionButton>
              </span>
            </div>
            <p class="lead">{facts.filter(Boolean).join(" · ")}</p>
            <Deliveries schedule={schedule} />
            {newest?.status === "failed" && (
              <p class="note warning">
                The newest run failed. <a href={`#/jobs/${newest.id}`}>See why</a>
              </p>
            )}
            {latest && (
              <section class="card">
                <h2>Latest result</h2>
                <Latest key={latest.id} schedule={schedule.id} run={latest} />
              </section>
            )}
            <section class="card">
              <h2>Runs</h2>
              <PagedList<Job>
                path={`/schedules/${schedule.id}/runs`}
                of="jobs"
                noun="job"
                empty={<p class="muted">It has not run yet.</p>}
                version={changes}
                refreshMs={REFRESH_MS}
              >
                {(jobs) => <JobTable jobs={jobs} />}
              </PagedList>
              <MakeUp schedule={schedule} name={name} onStarted={onChange} />
            </section>
          </>
        );
      }}
    </Loaded>
  );
}
