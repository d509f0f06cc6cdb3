import { useEffect, useState } from "preact/hooks";
import type { Job, Message, ProcessDescription } from "../../src/client/index.js";
import { ActionButton } from "../action.js";
import { useAddressed } from "../address.js";
import { inFormWords } from "../form/wording.js";
import { Failure, Loaded, Notes, Prose, Status } from "../parts.js";
import { presentationOf } from "../presentation.js";
import { allTools, explain, go, service, useLoaded } from "../service.js";
import { Headlines, SummaryFacts } from "../summary.js";
import { Viewer } from "../viewer.js";
import { subjectOf, when } from "../words.js";

async function loadResults(id: string, tool: ProcessDescription) {
  // Every other kind of output is described by its formats.
  const plain = Object.entries(tool.outputs).filter(
    ([, { schema }]) => !("oneOf" in schema || "contentMediaType" in schema),
  );
  const [tools, files, presentation, ...read] = await Promise.all([
    allTools(),
    service.outputs(id),
    presentationOf(id),
    ...plain.map(([output]) => service.json<unknown>(`/jobs/${id}/results/${output}`)),
  ]);
  const { summary, messages = [], ...others } = Object.fromEntries(plain.map(([output], at) => [output, read[at]]));
  const worded = (messages as Message[]).map(({ level, text }) => ({ level, text: inFormWords(text, tool, tools) }));
  return { files, ...presentation, facts: { ...(summary as object), ...others }, messages: worded };
}

/** Starts a workflow, and goes to its last step unless the user has left. */
async function followUp(steps: object, isShown: () => boolean): Promise<void> {
  const init = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify({ steps }) };
  const started = await service.json<{ steps: Record<string, Job> }>("/workflows", init);
  if (isShown()) go(`jobs/${started.steps[Object.keys(steps).at(-1) ?? ""].id}`);
}

function Results({ results, tool }: { results: Awaited<ReturnType<typeof loadResults>>; tool: ProcessDescription }) {
  const { files, outputs, facts, messages, summary } = results;
  const [chosen, setChosen] = useAddressed("output");
  const ids = Object.keys(outputs);
  const output = ids.find((id) => id === chosen) ?? ids.find((id) => outputs[id].leads) ?? ids[0];
  return (
    <div class="split">
      {output && (
        <section class="card">
          <div class="tabs">
            {ids.map((other) => (
              <button type="button" key={other} aria-pressed={other === output} onClick={() => setChosen(other)}>
                {tool.outputs[other].title}
              </button>
            ))}
          </div>
          <p class="muted">
            <Prose text={outputs[output].caption} />
          </p>
          <Viewer key={output} dataset={files[output]} {...outputs[output]} />
        </section>
      )}
      <section class="card">
        <h2>Summary</h2>
        <Headlines digest={summary} />
        <Notes messages={messages} />
        <SummaryFacts facts={facts} digest={summary} />
      </section>
    </div>
  );
}

export function JobPage({ id }: { id: string }) {
  const [job, setJob] = useState<Job>();
  const [error, setError] = useState<unknown>();
  const [isOut, setIsOut] = useState(false);
  useEffect(() => {
    const stop = new AbortController();
    function onProgress(heard: Job): void {
      setJob(heard);
      setIsOut(false);
    }
    service
      .wait(id, { onProgress, onOutage: () => setIsOut(true), outageSeconds: Infinity, signal: stop.signal })
      .catch((reason) => stop.signal.aborted || setError(reason));
    return () => stop.abort();
  }, [id]);
  const described = useLoaded(async () => job && service.describe(job.processID), [job?.processID]);
  const tool = described.value;
  const tools = useLoaded(allTools, []).value;
  const isDone = tool && job?.status === "successful";
  const results = useLoaded(async () => (isDone ? loadResults(id, tool) : undefined), [id, isDone]);
  const outage = isOut && (
    <p class="note warning" role="status">
      The service does not answer. This page keeps asking, and the job is not lost.
    </p>
  );
  if (!job || !tool) return outage || <Loaded from={{ error: job ? described.error : error }}>{() => null}</Loaded>;

  return (
    <>
      <div class="toolbar">
        <h1>{job.label || tool.title}</h1>
        <span class="grow">
          <Status job={job} />
        </span>
        <div class="job-actions">
          {results.value?.followUps.map(({ title, steps }) => (
            <ActionButton key={title} action={(isShown) => followUp(steps, isShown)} onError={setError}>
              {title}
            </ActionButton>
          ))}
          {job.status === "successful" && (
            <ActionButton
              title="A pinned job and its outputs do not expire"
              action={() => service.pin(id, !job.pinned).then(setJob)}
              onError={setError}
            >
              {job.pinned ? "Unpin" : "Pin"}
            </ActionButton>
          )}
          {job.finished ? (
            <a class="button" href={`#/tools/${job.processID}?job=${id}`}>
              Change and run again
            </a>
          ) : (
            <ActionButton action={() => service.cancel(id).then(setJob)} onError={setError}>
              Cancel
            </ActionButton>
          )}
          {job.scheduleID ? (
            <a class="button" href={`#/schedules/${job.scheduleID}`}>
              Its schedule
            </a>
          ) : (
            job.finished && (
              <a class="button" href={`#/schedules/new?job=${id}`}>
                Schedule
              </a>
            )
          )}
        </div>
      </div>
      <p class="lead">{[job.label && tool.title, subjectOf(job), when(job.created)].filter(Boolean).join(" · ")}</p>
      {outage}
      {!job.finished && (
        <section class="card">
          <progress max={100} value={job.progress} aria-label="Progress" />
          <p role="status">
            {job.message ?? "Waiting for a worker"} · {job.progress}%
            {job.secondsLeft !== undefined &&
              ` · about ${job.secondsLeft < 120 ? `${job.secondsLeft} s` : `${Math.round(job.secondsLeft / 60)} min`} left`}
          </p>
          <p class="muted">You can close this page, or share its link. The job goes on.</p>
        </section>
      )}
      {job.status === "dismissed" ? (
        <p class="note info">{job.message}</p>
      ) : (
        <Failure error={error && inFormWords(explain(error), tool, tools)} />
      )}
      {job.status === "successful" && (
        <Loaded from={results}>{(loaded) => <Results results={loaded} tool={tool} />}</Loaded>
      )}
    </>
  );
}
