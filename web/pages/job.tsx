import { useEffect, useState } from "preact/hooks";
import type { Job, Message, ProcessDescription } from "../../src/client/index.js";
import { Facts, Failure, Loaded, Notes, Prose, Status } from "../parts.js";
import { go, presentationOf, service, useLoaded } from "../service.js";
import { Viewer } from "../viewer.js";
import { subjectOf, when } from "../words.js";

async function loadResults(id: string, tool: ProcessDescription) {
  // Every other kind of output is described by its formats.
  const plain = Object.entries(tool.outputs).filter(
    ([, { schema }]) => !("oneOf" in schema || "contentMediaType" in schema),
  );
  const [files, presentation, ...read] = await Promise.all([
    service.outputs(id),
    presentationOf(id),
    ...plain.map(([output]) => service.json<unknown>(`/jobs/${id}/results/${output}`)),
  ]);
  const { summary, messages = [], ...others } = Object.fromEntries(plain.map(([output], at) => [output, read[at]]));
  return { files, ...presentation, facts: { ...(summary as object), ...others }, messages: messages as Message[] };
}

/** Starts a workflow, and goes to its last step. */
async function followUp(steps: object): Promise<void> {
  const init = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify({ steps }) };
  const started = await service.json<{ steps: Record<string, Job> }>("/workflows", init);
  go(`jobs/${started.steps[Object.keys(steps).at(-1) ?? ""].id}`);
}

function Results({ results, tool }: { results: Awaited<ReturnType<typeof loadResults>>; tool: ProcessDescription }) {
  const { files, outputs, facts, messages } = results;
  const [chosen, setChosen] = useState<string>();
  const ids = Object.keys(outputs);
  const output = chosen ?? ids.find((id) => outputs[id].leads) ?? ids[0];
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
          <Viewer key={output} dataset={files[output]} symbology={outputs[output].symbology ?? []} />
        </section>
      )}
      <section class="card">
        <h2>Summary</h2>
        <Notes messages={messages} />
        <Facts facts={facts} />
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
  const isDone = tool && job?.status === "successful";
  const results = useLoaded(async () => (isDone ? loadResults(id, tool) : undefined), [id, isDone]);
  const outage = isOut && (
    <p class="note warning" role="status">
      The service does not answer. This page keeps asking, and the job is not lost.
    </p>
  );
  if (!job || !tool) return outage || <Loaded from={{ error: job ? described.error : error }}>{() => null}</Loaded>;
  function change(request: Promise<Job>): void {
    setError(undefined);
    request.then(setJob, setError);
  }

  return (
    <>
      <div class="toolbar">
        <h1>{job.label || tool.title}</h1>
        <span class="grow">
          <Status job={job} />
        </span>
        {results.value?.followUps.map(({ title, steps }) => (
          <button type="button" key={title} onClick={() => followUp(steps).catch(setError)}>
            {title}
          </button>
        ))}
        {job.status === "successful" && (
          <button
            type="button"
            title="A pinned job and its outputs do not expire"
            onClick={() => change(service.pin(id, !job.pinned))}
          >
            {job.pinned ? "Unpin" : "Pin"}
          </button>
        )}
        {job.finished ? (
          <a class="button" href={`#/tools/${job.processID}?job=${id}`}>
            Change and run again
          </a>
        ) : (
          <button type="button" onClick={() => change(service.cancel(id))}>
            Cancel
          </button>
        )}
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
      {job.status === "dismissed" ? <p class="note info">{job.message}</p> : <Failure error={error} />}
      {job.status === "successful" && (
        <Loaded from={results}>{(loaded) => <Results results={loaded} tool={tool} />}</Loaded>
      )}
    </>
  );
}
