import { useState } from "preact/hooks";
import { executeBody, type ProcessDescription, type ProcessId, type ProcessSummary } from "../../src/client/index.js";
import { placeFault } from "../form/faults.js";
import { Fold, Form, useDraft } from "../form/form.js";
import { RequestFields } from "../form/request.js";
import { roleIn } from "../form/suitability.js";
import { type Draft, draftOf, requestOf } from "../form/values.js";
import { Loaded } from "../parts.js";
import { allTools, datasetById, go, service, statisticsOf, useLoaded } from "../service.js";

interface Start {
  first: Draft;
  failure?: string;
}

async function startOf(tool: ProcessDescription, from: string | null, job: string | null): Promise<Start> {
  if (history.state?.draft) return { first: history.state.draft };
  if (job) {
    // Its outputs are left out, so that a trial delivers nothing, and makes all that its new inputs allow.
    const [{ inputs, label }, { exception }] = await Promise.all([service.requestOf(job), service.job(job)]);
    return { first: draftOf(tool, { inputs, label }), failure: exception?.detail };
  }
  const dataset = from ? await datasetById(from) : undefined;
  const role = dataset && roleIn(tool, dataset, await statisticsOf(dataset));
  return { first: { inputs: role?.values ?? {} } };
}

function asCurl(tool: string, { label, inputs, outputs }: Draft): string {
  const quoted = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;
  const key = service.key ? ' -H "Authorization: Bearer $GEOSILL_KEY"' : "";
  const body = JSON.stringify({ label, ...executeBody(inputs, outputs) }, null, 2);
  return `curl -sS ${quoted(`${service.url}/processes/${tool}/execution`)}${key} \\\n  -H 'Content-Type: application/json' -d ${quoted(body)}`;
}

function ToolForm({ tool, tools, first, failure }: Start & { tool: ProcessDescription; tools: ProcessSummary[] }) {
  const [draft, change] = useDraft(first);
  const [copied, setCopied] = useState<string>();
  const request = requestOf(tool, draft);
  const curl = asCurl(tool.id, request);
  async function run(isShown: () => boolean): Promise<void> {
    const { id } = await service.submit(tool.id as ProcessId, request.inputs as never, request);
    if (isShown()) go(`jobs/${id}`);
  }
  function schedule(): void {
    go(`schedules/new?tool=${tool.id}`);
    history.replaceState({ request: draft }, "");
  }
  const actions = (
    <>
      <button type="button" onClick={schedule}>
        Schedule…
      </button>
      {navigator.clipboard && (
        <button type="button" onClick={() => navigator.clipboard.writeText(curl).then(() => setCopied(curl))}>
          {copied === curl ? "Copied" : "Copy as curl"}
        </button>
      )}
    </>
  );
  return (
    <Form verb="Run" send={run} place={(fault) => placeFault(fault, { tool, tools, draft })} {...{ actions, failure }}>
      <RequestFields tool={tool} draft={draft} onChange={change} />
      <Fold title="The request as curl">
        <pre>{curl}</pre>
      </Fold>
    </Form>
  );
}

export function ToolPage({ id, from, job }: { id: string; from: string | null; job: string | null }) {
  async function load() {
    const [tool, tools] = await Promise.all([service.describe(id), allTools()]);
    return { tool, tools, ...(await startOf(tool, from, job)) };
  }
  return (
    <Loaded from={useLoaded(load, [id, from, job])}>
      {(loaded) => (
        <>
          <h1>{loaded.tool.title}</h1>
          <p class="lead">{loaded.tool.description}</p>
          <ToolForm {...loaded} />
        </>
      )}
    </Loaded>
  );
}
