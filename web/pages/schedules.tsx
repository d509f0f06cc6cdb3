import type { ProcessSummary, Schedule } from "../../src/client/index.js";
import { PagedList } from "../pager.js";
import { Loaded, Table } from "../parts.js";
import { nextWords, timesWords } from "../schedule/cron.js";
import { ScheduleFormPage } from "../schedule/form.js";
import { allTools, useLoaded } from "../service.js";
import { nameOf, REFRESH_MS, ScheduleActions, SchedulePage } from "./schedule.js";
import { ToolsToSchedule } from "./tools.js";

function rowOf(schedule: Schedule, tools: ProcessSummary[], onChange: () => void) {
  const name = nameOf(schedule, tools);
  return [
    <a key="name" href={`#/schedules/${schedule.id}`}>
      {name}
    </a>,
    timesWords(schedule),
    nextWords(schedule) ?? (
      <span key="paused" class="status">
        paused
      </span>
    ),
    <span key={schedule.id} class="actions">
      <ScheduleActions {...{ schedule, name, onChange }} />
    </span>,
  ];
}

function ScheduleList() {
  const empty = (
    <p class="muted">None yet. A schedule runs a tool by itself, such as every night on the newest rows of a table.</p>
  );
  return (
    <>
      <div class="toolbar">
        <h1 class="grow">Schedules</h1>
        <a class="button primary" href="#/schedules/new">
          New schedule
        </a>
      </div>
      <section class="card">
        <Loaded from={useLoaded(allTools, [])}>
          {(tools) => (
            <PagedList<Schedule> path="/schedules" of="schedules" noun="schedule" empty={empty} refreshMs={REFRESH_MS}>
              {(schedules, reload) => (
                <Table
                  stacks
                  header={["Name", "When", "Next run", "Actions"]}
                  rows={schedules.map((schedule) => rowOf(schedule, tools, reload))}
                />
              )}
            </PagedList>
          )}
        </Loaded>
      </section>
    </>
  );
}

export function SchedulesPage({ id, query }: { id?: string; query: URLSearchParams }) {
  const [tool, job] = [query.get("tool"), query.get("job")];
  if (!id) return <ScheduleList />;
  if (id === "new") return tool || job ? <ScheduleFormPage tool={tool} job={job} /> : <ToolsToSchedule />;
  return query.has("edit") ? <ScheduleFormPage id={id} tool={null} job={null} /> : <SchedulePage id={id} />;
}
