import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { type Dataset, executeBody, type ProcessDescription, type ProcessId } from "../../src/client/index.js";
import { type Choices, Control, isGroup } from "../form/control.js";
import { linkedDataset, linksIn, searchDatasets } from "../form/datasets.js";
import { givenInputs, type Input, inputAtFault, inputsOf, valueForDataset } from "../form/schema.js";
import { Failure, Loaded, Prose, Search } from "../parts.js";
import { datasetById, explain, go, service, useLoaded } from "../service.js";

type Values = Record<string, unknown>;

/** What the form holds. It is kept in the browser's history, and so survives Back and a reload. */
interface Draft {
  values: Values;
  label?: string;
  error?: string;
}

async function firstDraft(tool: ProcessDescription, from: string | null, job: string | null): Promise<Draft> {
  if (history.state?.values) return history.state;
  if (job) {
    const [{ inputs, label }, { exception }] = await Promise.all([service.requestOf(job), service.job(job)]);
    return { values: inputs, label, error: exception?.detail };
  }
  const first = from ? await datasetById(from) : undefined;
  const taker = first && inputsOf(tool).find((input) => valueForDataset(input, first));
  return { values: taker ? { [taker.name]: valueForDataset(taker, first) } : {} };
}

function asCurl(tool: string, body: object): string {
  const quoted = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;
  const key = service.key ? ' -H "Authorization: Bearer $GEOSILL_KEY"' : "";
  return `curl -sS ${quoted(`${service.url}/processes/${tool}/execution`)}${key} \\\n  -H 'Content-Type: application/json' -d ${quoted(JSON.stringify(body, null, 2))}`;
}

function Form({ tool, draft, linked }: { tool: ProcessDescription; draft: Draft; linked: Dataset[] }) {
  const inputs = inputsOf(tool);
  const [values, setValues] = useState(draft.values);
  const [label, setLabel] = useState(draft.label ?? "");
  useLayoutEffect(() => history.replaceState({ values, label }, ""), [values, label]);
  const [search, setSearch] = useState("");
  const found = useLoaded(() => searchDatasets(search), [search]).value ?? [];
  // What is chosen stays on offer, whatever is searched for next.
  const known = useRef(new Map(linked.map((dataset) => [dataset.href, dataset]))).current;
  for (const dataset of found) known.set(dataset.href, dataset);
  const datasets = [...new Set([...linksIn(values).flatMap((href) => known.get(href) ?? []), ...found])];
  const [error, setError] = useState(draft.error);
  const [state, setState] = useState<"idle" | "sending" | "copied">("idle");
  const faulty = error && inputAtFault(error, inputs);
  const choices: Choices = {
    datasets,
    datasetOf: (input) => datasets.find(({ href }) => href === (values[input] as { href?: string } | undefined)?.href),
  };
  const given = givenInputs(values, inputs);
  const curl = asCurl(tool.id, { label: label || undefined, ...executeBody(given) });
  useEffect(() => document.querySelector<HTMLElement>(".faulty :is(input, select, button)")?.focus(), [error]);

  function change(name: string, value: unknown): void {
    // Fields that were chosen from this input's old dataset may not exist in the new one.
    const stale = inputs.filter((input) => (input.items ?? input).fieldOf === name).map((input) => input.name);
    const kept = Object.entries(values).filter(([other]) => !stale.includes(other));
    setValues({ ...Object.fromEntries(kept), [name]: value });
    setState("idle");
  }
  async function run(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    setState("sending");
    await service.submit(tool.id as ProcessId, given as never, { label: label || undefined }).then(
      ({ id }) => go(`jobs/${id}`),
      (refusal) => setError(explain(refusal)),
    );
    setState("idle");
  }
  function field(input: Input) {
    const { name, title, description = "", isRequired } = input;
    const [Box, Label] = isGroup(input) ? (["fieldset", "legend"] as const) : (["div", "label"] as const);
    return (
      <Box class={`field${name === faulty ? " faulty" : ""}`} key={name}>
        <Label {...(!isGroup(input) && { for: name })}>
          {title ?? name}
          {isRequired && <span class="muted"> (required)</span>}
        </Label>
        <Control
          id={name}
          schema={input}
          value={values[name]}
          choices={choices}
          onChange={(value) => change(name, value)}
        />
        <Failure error={name === faulty && error} />
        <small id={`${name}-help`}>
          <Prose text={description} />
        </small>
      </Box>
    );
  }
  const advanced = inputs.filter(({ isProminent }) => !isProminent);
  return (
    <form class="card" onSubmit={run}>
      {inputs.some(({ accepts, items }) => accepts ?? items) && (
        <div class="toolbar">
          <Search label="Search data and outputs" onSearch={setSearch} />
        </div>
      )}
      <div class="fields">
        {inputs.filter((input) => !advanced.includes(input)).map(field)}
        <div class="field">
          <label for="job-label">Label</label>
          <input
            id="job-label"
            maxLength={200}
            value={label}
            onInput={({ currentTarget }) => setLabel(currentTarget.value)}
          />
          <small>A name by which to find the job, and for its downloads.</small>
        </div>
      </div>
      {advanced.length > 0 && (
        <details open={advanced.some(({ name }) => name === faulty || name in draft.values) || undefined}>
          <summary>More settings ({advanced.length})</summary>
          <div class="fields">{advanced.map(field)}</div>
        </details>
      )}
      <details>
        <summary>The request as curl</summary>
        <pre>{curl}</pre>
      </details>
      <Failure error={!faulty && error} />
      <div class="toolbar">
        <button type="submit" class="primary" disabled={state === "sending"}>
          Run
        </button>
        {navigator.clipboard && (
          <button type="button" onClick={() => navigator.clipboard.writeText(curl).then(() => setState("copied"))}>
            {state === "copied" ? "Copied" : "Copy as curl"}
          </button>
        )}
      </div>
    </form>
  );
}

export function ToolPage({ id, from, job }: { id: string; from: string | null; job: string | null }) {
  async function load() {
    const tool = await service.describe(id);
    const draft = await firstDraft(tool, from, job);
    return { tool, draft, linked: (await Promise.all(linksIn(draft.values).map(linkedDataset))).flat() };
  }
  return (
    <Loaded from={useLoaded(load, [id, from, job])}>
      {(loaded) => (
        <>
          <h1>{loaded.tool.title}</h1>
          <p class="lead">{loaded.tool.description}</p>
          <Form {...loaded} />
        </>
      )}
    </Loaded>
  );
}
