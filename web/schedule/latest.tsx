import type { GeosillError, Job, Run } from "../../src/client/index.js";
import { Loaded, Prose, Status } from "../parts.js";
import { presentationOf } from "../presentation.js";
import { service, useLoaded } from "../service.js";
import { Viewer } from "../viewer.js";
import { when } from "../words.js";

export const latestRunOf = (schedule: string): Promise<Run | null> =>
  service.latestRun(schedule).catch((error: GeosillError) => (error.status === 404 ? null : Promise.reject(error)));

async function leadingOutput(job: Job) {
  const [files, { outputs }] = await Promise.all([service.outputs(job.id), presentationOf(job.id)]);
  const names = Object.keys(outputs);
  const name = names.find((own) => outputs[own].leads) ?? names[0];
  return name ? { name, dataset: files[name], ...outputs[name] } : null;
}

/** The leading output of a schedule's newest successful run. A workflow's is that of its last step. */
export function Latest({ schedule, run }: { schedule: string; run: Run }) {
  const job = "steps" in run ? (Object.values(run.steps).at(-1) as Job) : run;
  return (
    <>
      <p class="toolbar">
        <span>Of the run for {when(job.due ?? job.created)}</span>
        <Status job={job} />
        <a href={`#/jobs/${job.id}`}>All its outputs, and its summary</a>
      </p>
      <Loaded from={useLoaded(() => leadingOutput(job), [job.id])}>
        {(output) =>
          output && (
            <>
              <p class="muted">
                <Prose text={output.caption} />
              </p>
              <Viewer key={output.dataset.id} {...output} />
              <p class="muted address">
                Other programs always find the newest at{" "}
                <code>{service.latest(schedule, [job.step, output.name].filter(Boolean).join(".")).href}</code>
              </p>
            </>
          )
        }
      </Loaded>
    </>
  );
}
