// What a schedule runs: one request, or a workflow whose steps can be added and removed.
import { useState } from "preact/hooks";
import type { ProcessSummary } from "../../src/client/index.js";
import { isObject } from "../../src/core/json.js";
import { ActionButton } from "../action.js";
import { Options, StepOutputs } from "../form/data-picker.js";
import { Fold } from "../form/form.js";
import { RequestFields } from "../form/request.js";
import { kindOf } from "../form/schema.js";
import { isListed } from "../service.js";
import { SINGLE, type Step, type Tools } from "./draft.js";

type Steps = Record<string, Step>;

export const prefixOf = (step: string): string => (step === SINGLE ? "" : `step-${step}-`);

/** The steps whose outputs or figures a value names, at any depth. */
function stepsIn(value: unknown): string[] {
  if (isObject(value) && typeof value.step === "string") return [value.step];
  return isObject(value) || Array.isArray(value) ? Object.values(value).flatMap(stepsIn) : [];
}

/** A step, and all that build on it. */
function withDependents(steps: Steps, name: string): Set<string> {
  const found = new Set([name]);
  for (const known of found)
    for (const [other, { request }] of Object.entries(steps))
      if (stepsIn(request.inputs).includes(known)) found.add(other);
  return found;
}

/** A step is named after its tool. The single request becomes a step too. */
function withStep(steps: Steps, process: string): Steps {
  const named = SINGLE in steps ? { [steps[SINGLE].process]: steps[SINGLE] } : steps;
  let name = process;
  for (let copy = 2; name in named; copy++) name = `${process}-${copy}`;
  return { ...named, [name]: { process, request: { inputs: {} } } };
}

/** A schedule that ran a single request goes back to that, and so keeps the links to its latest outputs. */
function withoutStep(steps: Steps, name: string): Steps {
  const { [name]: _, ...others } = steps;
  const [only, second] = Object.values(others);
  return !second && only.origin === SINGLE ? { [SINGLE]: only } : others;
}

interface Props {
  steps: Steps;
  tools: Tools;
  summaries: ProcessSummary[];
  /** Adds a tool to `tools`. */
  load(process: string): Promise<void>;
  onChange(change: (steps: Steps) => Steps): void;
}

function StepFields({ name, steps, tools, onChange }: Props & { name: string }) {
  const step = steps[name];
  const dependents = withDependents(steps, name);
  const outputs = Object.entries(steps)
    .filter(([other]) => !dependents.has(other))
    .flatMap(([other, { process }]) =>
      Object.entries(tools[process].outputs).map(([output, own]) => ({
        step: other,
        output,
        title: own.title,
        kind: kindOf(own),
      })),
    );
  const fields = (
    <StepOutputs.Provider value={outputs}>
      <RequestFields
        prefix={prefixOf(name)}
        tool={tools[step.process]}
        draft={step.request}
        onChange={(request) => onChange((now) => ({ ...now, [name]: { ...step, request } }))}
      />
    </StepOutputs.Provider>
  );
  if (name === SINGLE) return fields;
  const [, dependent] = dependents;
  return (
    <div class="step">
      <Fold title={`Step “${name}”: ${tools[step.process].title}`} startsOpen={step.origin === undefined}>
        {fields}
        {dependent ? (
          <p class="muted">The step “{dependent}” builds on this one, so it cannot be removed.</p>
        ) : (
          Object.keys(steps).length > 1 && (
            <p>
              <button type="button" onClick={() => onChange((now) => withoutStep(now, name))}>
                Remove the step “{name}”
              </button>
            </p>
          )
        )}
      </Fold>
    </div>
  );
}

export function StepsField(props: Props) {
  const { steps, summaries, load, onChange } = props;
  const offered = summaries.filter(isListed).toSorted((a, b) => a.title.localeCompare(b.title));
  const [process, setProcess] = useState(offered[0].id);
  async function add(): Promise<void> {
    await load(process);
    onChange((now) => withStep(now, process));
  }
  const [promoted] = Object.entries(steps).find(([name, { origin }]) => origin === SINGLE && name !== SINGLE) ?? [];
  return (
    <>
      {Object.keys(steps).map((name) => (
        <StepFields key={name} name={name} {...props} />
      ))}
      {promoted && (
        <p class="note warning">
          In a workflow, a link to a latest output names its step too. Put <code>{promoted}.</code> before the output's
          name in the links that other programs use.
        </p>
      )}
      <div class="step toolbar">
        <label for="schedule-next">Then run</label>
        <select id="schedule-next" value={process} onChange={({ currentTarget }) => setProcess(currentTarget.value)}>
          <Options options={offered.map(({ id, title }) => [id, title])} />
        </select>
        <ActionButton action={add} failure="The step could not be added">
          Add the step
        </ActionButton>
      </div>
    </>
  );
}
