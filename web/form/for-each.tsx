// A batch: one run for each group of records, or for each value of one setting.
import type { ProcessDescription } from "../../src/client/index.js";
import { Control, Kept, Rows, useOwner } from "./control.js";
import { Options } from "./data-picker.js";
import { Field, type Marks } from "./form.js";
import { FOR_EACH, type Input, inputsOf } from "./schema.js";
import { isDated } from "./suitability.js";
import { type ForEach, forEachIn, isBlank, type Values } from "./values.js";

interface Props {
  id: string;
  tool: ProcessDescription;
  values: Values;
  onChange(values: Values): void;
}

/** The layer whose records are split: the one that the tool needs, or else the first that is given. */
function splitLayer(inputs: Input[], values: Values): Input | undefined {
  const layers = inputs.filter(({ accepts }) => accepts?.includes("features"));
  return (
    layers.find(({ isRequired }) => isRequired) ??
    layers.find(({ name }) => typeof values[name] === "object") ??
    layers[0]
  );
}

interface SplitProps {
  id: string;
  layer: Input;
  steps: string[];
  batch: ForEach;
  onChange(batch: ForEach): void;
}

function Split({ id, layer, steps, batch, onChange }: SplitProps) {
  const { known } = useOwner(layer.name);
  const mayBeDated = (name?: string) => !known || known.fields.some((field) => field.name === name && isDated(field));
  return (
    <>
      <div class="part">
        <label for={`${id}-field`}>Split “{layer.title}” by</label>
        <Control
          id={`${id}-field`}
          schema={{ fieldOf: layer.name }}
          value={batch.field}
          onChange={(field) => onChange({ ...(mayBeDated(field as string) && batch), field: field as string })}
        />
      </div>
      {batch.field && (batch.time_step || mayBeDated(batch.field)) && (
        <div class="part">
          <label for={`${id}-step`}>One group for each</label>
          <select
            id={`${id}-step`}
            value={batch.time_step ?? ""}
            onChange={({ currentTarget }) => onChange({ ...batch, time_step: currentTarget.value })}
          >
            <option value="">distinct value</option>
            <Options options={steps.map((step) => [step, step])} />
          </select>
        </div>
      )}
    </>
  );
}

export function ForEachField({ id, tool, values, onChange }: Props) {
  const all = inputsOf(tool);
  const inputs = all.filter(({ name }) => name !== FOR_EACH);
  const steps = all.find(({ name }) => name === FOR_EACH)?.properties?.time_step.enum ?? [];
  const layer = splitLayer(inputs, values);
  const batch = forEachIn(tool, values);
  const varied = inputs.find(({ name }) => name === batch?.input);
  const mode = !batch ? "" : batch.values ? "values" : "groups";
  const set = (next: unknown) => onChange({ ...values, [FOR_EACH]: next });

  /** A setting's own value becomes the first that it is varied over, and comes back when it is varied no longer. */
  function vary(next: ForEach | undefined): void {
    const restored = varied ? { ...values, [varied.name]: batch?.values?.[0] } : values;
    const { [next?.input ?? ""]: own, ...others } = restored;
    onChange({ ...others, [FOR_EACH]: next?.input ? { ...next, values: [own, undefined] } : next });
  }
  function controls(marks: Marks) {
    if (!batch && !isBlank(values[FOR_EACH]))
      return <Kept id={id} marks={marks} value={values[FOR_EACH]} onChange={set} />;
    const starts: Record<string, ForEach> = { groups: { field: "" }, values: { input: "", values: [] } };
    return (
      <>
        <select id={id} {...marks} value={mode} onChange={({ currentTarget }) => vary(starts[currentTarget.value])}>
          <option value="">once</option>
          {layer && <option value="groups">for each group of records</option>}
          <option value="values">for each value of a setting</option>
        </select>
        {batch && mode === "groups" && layer && (
          <Split id={id} layer={layer} steps={steps} batch={batch} onChange={set} />
        )}
        {mode === "values" && (
          <div class="part">
            <label for={`${id}-input`}>Setting to vary</label>
            <select
              id={`${id}-input`}
              value={varied?.name ?? ""}
              onChange={({ currentTarget }) => vary({ input: currentTarget.value, values: [] })}
            >
              <option value="">–</option>
              <Options
                options={inputs
                  .filter((own) => own === varied || !own.isForScripts)
                  .map(({ name, title }) => [name, title])}
              />
            </select>
          </div>
        )}
        {varied && (
          <fieldset class="part" key={varied.name}>
            <legend>Its values{varied.isRequired ? "" : ", where a blank one is the default"}</legend>
            <Rows
              id={`${id}-values`}
              schema={{ title: "Value", items: varied }}
              value={batch?.values}
              onChange={(next) => set({ ...batch, values: next })}
            />
          </fieldset>
        )}
      </>
    );
  }
  const help =
    "The runs are one job, such as a map for each day or for each metal. A raster gets a band for each run, and features and tables get a field `group`.";
  return (
    <Field id={id} title="Run the tool" isWide={Boolean(varied?.properties && !varied.accepts)} help={help}>
      {controls}
    </Field>
  );
}
