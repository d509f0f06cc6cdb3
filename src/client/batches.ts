// The client's methods for workflows and schedules.
import { JobClient, keyHeader, type Once, type WaitOptions } from "./jobs.js";
import type { ProcessOutputs } from "./processes.js";
import { bodyOf, type NewSchedule, type ScheduleChanges, type WorkflowRequest } from "./requests.js";
import type { Job, Link, Results, Run, Schedule, Workflow } from "./resources.js";
import { asJson, route, withQuery } from "./transport.js";

/** Each step's outputs. Those that it asked for are there, and so are its messages. */
export type StepResults<Steps extends WorkflowRequest["steps"]> = {
  [Name in keyof Steps]: ProcessOutputs[Steps[Name]["process"]] extends infer All
    ? Steps[Name] extends { outputs: infer Asked }
      ? Required<Pick<All, keyof All & ("messages" | (Asked extends readonly (infer Id)[] ? Id : keyof Asked))>>
      : All
    : never;
};

export class BatchClient extends JobClient {
  startWorkflow(workflow: WorkflowRequest, options: Once = {}): Promise<Workflow> {
    return this.json("/workflows", asJson("POST", bodyOf(workflow), keyHeader(options)));
  }

  /** Resolves when every step has succeeded. If one fails, it throws the first cause once all have ended. */
  waitForWorkflow(id: string, options: WaitOptions<Workflow> = {}): Promise<Workflow> {
    return this.poll(route`/workflows/${id}`, options);
  }

  /** Starts a workflow, waits and gives each step's results. Aborting cancels the steps that have not ended. */
  async executeWorkflow<const Given extends WorkflowRequest>(
    workflow: Given,
    options: Once & WaitOptions<Workflow> = {},
  ): Promise<StepResults<Given["steps"]>> {
    options.signal?.throwIfAborted();
    const started = await this.startWorkflow(workflow, options);
    await this.cancelIfAborted(started.id, this.waitForWorkflow(started.id, options), options.signal);
    return (await this.stepResults(started)) as StepResults<Given["steps"]>;
  }

  /** The results of a successful workflow by step, each with its messages. */
  async stepResults({ steps }: Workflow): Promise<Record<string, Results>> {
    const results: Record<string, Results> = {};
    for (const [name, { id }] of Object.entries(steps)) results[name] = await this.results(id);
    return results;
  }

  workflow(id: string): Promise<Workflow> {
    return this.json(route`/workflows/${id}`);
  }

  workflows(limit = 100): Promise<Workflow[]> {
    return this.list("/workflows", "workflows", limit);
  }

  /** Stops the steps that have not ended. If all have, it throws with the status 409. */
  cancelWorkflow(id: string): Promise<Workflow> {
    return this.json(route`/jobs/${id}/cancel`, { method: "POST" });
  }

  /** Stops every step, and drops any results. */
  dismissWorkflow(id: string): Promise<Workflow> {
    return this.json(route`/workflows/${id}`, { method: "DELETE" });
  }

  createSchedule(schedule: NewSchedule): Promise<Schedule> {
    return this.json("/schedules", asJson("POST", bodyOf(schedule)));
  }

  schedule(id: string): Promise<Schedule> {
    return this.json(route`/schedules/${id}`);
  }

  schedules(limit = Infinity): Promise<Schedule[]> {
    return this.list("/schedules", "schedules", limit);
  }

  changeSchedule(id: string, changes: ScheduleChanges): Promise<Schedule> {
    return this.json(route`/schedules/${id}`, asJson("PATCH", bodyOf(changes)));
  }

  pauseSchedule(id: string, paused = true): Promise<Schedule> {
    return this.changeSchedule(id, { paused });
  }

  async deleteSchedule(id: string): Promise<void> {
    await this.request(route`/schedules/${id}`, { method: "DELETE" });
  }

  /** Starts a run now. `due` is a past day or time to make up for. */
  runSchedule(id: string, options: Once & { due?: string } = {}): Promise<Run> {
    const path = withQuery(route`/schedules/${id}/runs`, { due: options.due });
    return this.json(path, { method: "POST", headers: keyHeader(options) });
  }

  /** Resolves when a run has succeeded, be it a job or a workflow. */
  waitForRun(run: Run, options: WaitOptions<Run> = {}): Promise<Run> {
    return "steps" in run ? this.waitForWorkflow(run.id, options) : this.wait(run.id, options);
  }

  /** A successful run's results with their messages, named as `latest` names them: `step.output` for a workflow. */
  async runResults(run: Run): Promise<Results> {
    if (!("steps" in run)) return this.results(run.id);
    return Object.fromEntries(
      Object.entries(await this.stepResults(run)).flatMap(([step, results]) =>
        Object.entries(results).map(([output, result]) => [`${step}.${output}`, result]),
      ),
    );
  }

  /** A schedule's jobs, newest first. */
  runs(id: string, limit = 100): Promise<Job[]> {
    return this.list(route`/schedules/${id}/runs`, "jobs", limit);
  }

  /** The newest successful run. */
  latestRun(id: string): Promise<Run> {
    return this.json(route`/schedules/${id}/latest`);
  }

  /** The link that always names this output of the newest successful run. Nothing is fetched. */
  latest(id: string, output: string): Link {
    return { href: this.url + route`/schedules/${id}/latest/${output}` };
  }
}
