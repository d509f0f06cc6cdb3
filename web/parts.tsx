// Small pieces that several pages share.
import type { ComponentChildren } from "preact";
import type { Job, Message } from "../src/client/index.js";
import { allTools, explain, useLoaded } from "./service.js";
import { subjectOf, when } from "./words.js";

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

/** Shows a description, with the names that it puts in backticks as code. */
export const Prose = ({ text }: { text: string }) =>
  text.split("`").map((part, index) => (index % 2 ? <code key={part}>{part}</code> : part));

interface TableProps {
  header: string[];
  rows: ComponentChildren[][];
  /** Whether it is a list, which is shown at its full height, and whose rows become blocks on a narrow screen. */
  stacks?: boolean;
}

export function Table({ header, rows, stacks }: TableProps) {
  return (
    <div class={stacks ? "stacks" : "scroll"}>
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

export const Status = ({ job }: { job: Job }) => (
  <span class={`status ${job.status}`}>
    {job.status === "accepted" ? "waiting" : job.status}
    {job.pinned && ", pinned"}
    {job.warnings > 0 && `, ${job.warnings} warning${job.warnings > 1 ? "s" : ""}`}
  </span>
);

export function JobTable({ jobs }: { jobs: Job[] }) {
  const tools = useLoaded(allTools, []);
  if (jobs.length === 0) return <p class="muted">No jobs.</p>;
  if (!tools.value && !tools.error) return <Loaded from={tools}>{() => null}</Loaded>;
  const took = ({ started, finished, progress }: Job) =>
    started && finished
      ? `${((Date.parse(finished) - Date.parse(started)) / 1000).toFixed(1)} s`
      : finished
        ? "–"
        : `${progress}%`;
  const rows = jobs.map((job) => {
    const tool = tools.value?.find(({ id }) => id === job.processID)?.title ?? job.processID;
    return [
      <a key={job.id} href={`#/jobs/${job.id}`}>
        {job.label || tool}
        {job.step && ` (${job.step})`}
      </a>,
      [job.label && tool, subjectOf(job)].filter(Boolean).join(": "),
      <Status key="status" job={job} />,
      when(job.created),
      took(job),
    ];
  });
  return <Table stacks header={["Job", "Of", "Status", "Created", "Took"]} rows={rows} />;
}

export const Search = ({ label, onSearch }: { label: string; onSearch(text: string): void }) => (
  <input
    type="search"
    aria-label={label}
    placeholder={label}
    onInput={({ currentTarget }) => onSearch(currentTarget.value)}
    onKeyDown={(event) => event.key === "Enter" && event.preventDefault()}
  />
);
