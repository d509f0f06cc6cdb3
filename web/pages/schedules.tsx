import { useState } from "preact/hooks";
import type { Job, Schedule } from "../../src/client/index.js";
import { Failure, JobTable, Loaded, Table } from "../parts.js";
import { service, useLoaded } from "../service.js";
import { when } from "../words.js";

const titleOf = ({ name, request, workflow }: Schedule): string =>
  name ?? request?.process ?? Object.keys(workflow?.steps ?? {}).join(", ");

function Runs({ schedule }: { schedule: Schedule }) {
  const runs = useLoaded(() => service.json<{ jobs: Job[] }>(`/schedules/${schedule.id}/runs`), [schedule.id]);
  return (
    <section class="card">
      <h2>Runs of {titleOf(schedule)}</h2>
      <Loaded from={runs}>{({ jobs }) => <JobTable jobs={jobs} />}</Loaded>
    </section>
  );
}

export function SchedulesPage() {
  const schedules = useLoaded(() => service.schedules(), []);
  const [opened, setOpened] = useState<Schedule>();
  const [error, setError] = useState<unknown>();
  const reloadAfter = (change: Promise<unknown>) => change.then(schedules.reload, setError);
  const rowOf = (schedule: Schedule) => [
    titleOf(schedule),
    <span key="cron">
      <code>{schedule.cron}</code> {schedule.time_zone}
    </span>,
    schedule.next_run ? when(schedule.next_run) : "Paused",
    <span key="actions" class="actions">
      <button type="button" onClick={() => setOpened(schedule)}>
        Runs
      </button>
      <button type="button" onClick={() => reloadAfter(service.pauseSchedule(schedule.id, !schedule.paused))}>
        {schedule.paused ? "Resume" : "Pause"}
      </button>
      <button
        type="button"
        onClick={() =>
          confirm(`Delete ${titleOf(schedule)}?`) &&
          reloadAfter(service.request(`/schedules/${schedule.id}`, { method: "DELETE" }))
        }
      >
        Delete
      </button>
    </span>,
  ];
  return (
    <>
      <h1>Schedules</h1>
      <Failure error={error} />
      <section class="card">
        <Loaded from={schedules}>
          {(list) =>
            list.length > 0 ? (
              <Table header={["Name", "When", "Next run", "Actions"]} rows={list.map(rowOf)} />
            ) : (
              <p class="muted">
                None yet. Make one with <code>POST /schedules</code>; the <a href="../docs">API</a> shows how.
              </p>
            )
          }
        </Loaded>
      </section>
      {opened && <Runs schedule={opened} />}
    </>
  );
}
