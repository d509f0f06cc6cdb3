import { useEffect, useState } from "preact/hooks";
import type { Job, Message, ProcessDescription } from "../../src/client/index.js";
import { Facts, Failure, Loaded, Notes, Prose, Status } from "../parts.js";
import { go, service, useLoaded } from "../service.js";
import { simulateFrom } from "../simulate.js";
import { Viewer } from "../viewer.js";
import { subjectOf, when } from "../words.js";

async function loadResults(id: string, tool: ProcessDescription) {
  const readValue = <Value,>(output: string) =>
    output in tool.outputs ? service.json<Value>(`/jobs/${id}/results/${output}`) : undefined;
  const [files, summary, messages = [], text] = await Promise.all([
    service.outputs(id),
    readValue<Record<string, unknown>>("summary"),
    readValue<Message[]>("messages"),
    readValue<string>("text"),
  ]);
  return {
    files,
    summary: summary ?? { text },
    messages,
    ids: Object.keys(tool.outputs).filter((output) => output in files),
  };
}

function Results({ id, tool }: { id: string; tool: ProcessDescription }) {
  const [chosen, setChosen] = useState<string>();
  return (
    <Loaded from={useLoaded(() => loadResults(id, tool), [id])}>
      {({ files, summary, messages, ids }) => {
        const output = chosen ?? ["mean", "raster", "trained_raster"].find((usual) => ids.includes(usual)) ?? ids[0];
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
                  <Prose text={tool.outputs[output].description} />
                </p>
                <Viewer key={output} dataset={files[output]} />
              </section>
            )}
            <section class="card">
              <h2>Summary</h2>
              <Notes messages={messages} />
              <Facts facts={summary} />
            </section>
          </div>
        );
      }}
    </Loaded>
  );
}

export function JobPage({ id }: { id: string }) {
  const [job, setJob] = useState<Job>();
  const [error, setError] = useState<unknown>();
  useEffect(() => {
    const stop = new AbortController();
    service
      .wait(id, { onProgress: setJob, signal: stop.signal })
      .catch((reason) => stop.signal.aborted || setError(reason));
    return () => stop.abort();
  }, [id]);
  const described = useLoaded(async () => job && service.describe(job.processID), [job?.processID]);
  const tool = described.value;
  if (!job || !tool) return <Loaded from={{ error: job ? described.error : error }}>{() => null}</Loaded>;

  return (
    <>
      <div class="toolbar">
        <h1>{job.label || tool.title}</h1>
        <span class="grow">
          <Status job={job} />
        </span>
        {job.processID === "kriging" && job.status === "successful" && (
          <button type="button" onClick={() => simulateFrom(job).then((next) => go(`jobs/${next}`), setError)}>
            Simulate from these samples
          </button>
        )}
        {job.finished ? (
          <a class="button" href={`#/tools/${job.processID}?job=${id}`}>
            Change and run again
          </a>
        ) : (
          <button type="button" onClick={() => service.dismiss(id).then(setJob, setError)}>
            Cancel
          </button>
        )}
      </div>
      <p class="lead">{[job.label && tool.title, subjectOf(job), when(job.created)].filter(Boolean).join(" · ")}</p>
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
      {job.status === "successful" && <Results id={id} tool={tool} />}
    </>
  );
}
