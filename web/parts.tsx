// Small pieces that several pages share.
import type { ComponentChildren } from "preact";
import type { Job, Message } from "../src/client/index.js";
import { explain } from "./service.js";
import { shown, spaced, when } from "./words.js";

export function Failure({ error }: { error: unknown }) {
  return error ? (
    <p class="note error" role="alert">
      {typeof error === "string" ? error : explain(error)}
    </p>
  ) : null;
}

export function Loaded<Value>({
  from,
  children,
}: {
  from: { value?: Value; error?: unknown };
  children: (value: Value) => ComponentChildren;
}) {
  if (from.error) return <Failure error={from.error} />;
  return from.value === undefined ? (
    <p class="muted" role="status">
      Loading…
    </p>
  ) : (
    children(from.value)
  );
}

export const Notes = ({ messages }: { messages: Message[] }) =>
  messages.map(({ level, text }) => (
    <p key={text} class={`note ${level}`}>
      {text}
    </p>
  ));

/** Descriptions mark names with backticks. */
export const Prose = ({ text }: { text: string }) =>
  text.split("`").map((part, index) => (index % 2 ? <code key={part}>{part}</code> : part));

export function Table({ header, rows }: { header: string[]; rows: ComponentChildren[][] }) {
  return (
    <div class="scroll">
      <table>
        <thead>
          <tr>
            {header.map((name) => (
              <th key={name}>{name}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((cells, row) => (
            <tr key={row}>
              {cells.map((cell, column) => (
                <td key={header[column]}>{cell}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function Facts({ facts }: { facts: Record<string, unknown> }) {
  const entries = Object.entries(facts).filter(([, value]) => value !== null && shown(value) !== "");
  return (
    <dl class="facts">
      {entries.map(([name, value]) => (
        <div key={name} class={shown(value).length > 24 ? "long" : ""}>
          <dt>{spaced(name)}</dt>
          <dd>{shown(value)}</dd>
        </div>
      ))}
    </dl>
  );
}

export const Status = ({ job }: { job: Job }) => (
  <span class={`status ${job.status}`}>{job.status === "accepted" ? "waiting" : job.status}</span>
);

export function JobTable({ jobs }: { jobs: Job[] }) {
  if (jobs.length === 0) return <p class="muted">No jobs yet.</p>;
  const took = ({ started, finished, progress }: Job) =>
    started && finished
      ? `${((Date.parse(finished) - Date.parse(started)) / 1000).toFixed(1)} s`
      : finished
        ? "–"
        : `${progress}%`;
  const rows = jobs.map((job) => [
    <a key="a" href={`#/jobs/${job.id}`}>
      {job.processID}
      {job.step && ` (${job.step})`}
    </a>,
    <Status key="b" job={job} />,
    when(job.created),
    took(job),
  ]);
  return <Table header={["Tool", "Status", "Created", "Took"]} rows={rows} />;
}
