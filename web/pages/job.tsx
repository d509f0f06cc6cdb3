import { useEffect, useState } from "preact/hooks";
import type { Dataset, Job, Message, ProcessDescription } from "../../src/client/index.js";
import { Facts, Failure, Loaded, Notes, Prose, Status } from "../parts.js";
import { go, service, useLoaded } from "../service.js";
import { simulateFrom } from "../simulate.js";
import { Viewer } from "../viewer.js";
import { exact, subjectOf, when } from "../words.js";

/** A map's caption is its output's description, unless what it shows depends on the request. */
async function captionsOf(
  id: string,
  files: Record<string, Dataset>,
  { threshold, quantile }: Record<string, unknown> = {},
): Promise<Record<string, string | undefined>> {
  const isBelow = threshold !== undefined && (await service.requestOf(id)).inputs.threshold_type === "not_exceed";
  const chance = `probability, from 0 to 1, of a value ${isBelow ? "at or below" : "above"} ${exact(threshold)}.`;
  const hasChance = threshold !== undefined && files.predictions?.fields.some(({ name }) => name === "probability");
  return {
    probability: threshold === undefined ? undefined : `The ${chance}`,
    quantile: quantile === undefined ? undefined : `The ${exact(quantile)} quantile of the predictive distribution.`,
    predictions: hasChance
      ? `The predict_at points with their predictions. \`probability\` is the ${chance}`
      : undefined,
  };
}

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
    captions: await captionsOf(id, files, summary),
    summary: summary ?? { text },
    messages,
    ids: Object.keys(tool.outputs).filter((output) => output in files),
  };
}

function Results({ id, tool }: { id: string; tool: ProcessDescription }) {
  const [chosen, setChosen] = useState<string>();
  return (
    <Loaded from={useLoaded(() => loadResults(id, tool), [id])}>
      {({ files, captions, summary, messages, ids }) => {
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
                  <Prose text={captions[output] ?? tool.outputs[output].description} />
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
        {job.processID === "kriging" && job.status === "successful" && (
          <button type="button" onClick={() => simulateFrom(job).then((next) => go(`jobs/${next}`), setError)}>
            Simulate from these samples
          </button>
        )}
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
      {job.status === "successful" && <Results id={id} tool={tool} />}
    </>
  );
}
