// The fields of one request: a tool's inputs, its batch and its outputs.
import { useState } from "preact/hooks";
import type { ProcessDescription } from "../../src/client/index.js";
import { Control, Kept, Surroundings } from "./control.js";
import { isStored, useFormData } from "./datasets.js";
import { LABEL, OUTPUTS } from "./faults.js";
import { ForEachField } from "./for-each.js";
import { Field, Fold } from "./form.js";
import { hrefOf } from "./links.js";
import { isWritable, OutputsField } from "./outputs.js";
import { EXTENT, FOR_EACH, type Input, inputsOf, isGroup } from "./schema.js";
import { isNeededFor } from "./suitability.js";
import { type Draft, forEachIn, isBlank, type Values, withValue } from "./values.js";
import { inFormWords } from "./wording.js";

interface Props {
  /** What the ids of its fields start with, if the form has several requests. */
  prefix?: string;
  tool: ProcessDescription;
  draft: Draft;
  onChange(draft: Draft): void;
}

export function RequestFields({ prefix = "", tool, draft, onChange }: Props) {
  const { known, connections, timeZone } = useFormData();
  const values = draft.inputs;
  const setValues = (inputs: Values) => onChange({ ...draft, inputs });
  const [first] = useState(values);
  const wasGiven = (name: string) => !isBlank(first[name]);
  const inputs = inputsOf(tool).filter(
    ({ name, isForScripts }) => name !== FOR_EACH && (!isForScripts || wasGiven(name)),
  );
  const schemas = Object.fromEntries(inputs.map((input) => [input.name, input]));
  const batch = forEachIn(tool, values);
  const inWords = (text: string) => inFormWords(text, tool);
  // Data that is varied offers the fields of its first value.
  const ownerOf = (name: string) => ({
    title: schemas[name]?.title ?? name,
    value: name === batch?.input ? batch.values?.[0] : values[name],
  });

  const main = known(hrefOf(values[inputs[0].name]) ?? "");
  const box = isStored(main) && isBlank(values.crs) ? main.bbox : undefined;
  const extentHint = box ? `such as ${box.map((edge) => Number(edge.toPrecision(7))).join(", ")}` : undefined;

  function field(input: Input) {
    const { name, title, description = "", fieldOf = "", items, properties, accepts } = input;
    const id = prefix + name;
    if (name === batch?.input)
      return (
        <Field key={name} id={id} title={title} help={inWords(description)}>
          {(marks) => <input id={id} {...marks} readOnly value="Varied under “Several runs”" />}
        </Field>
      );
    const owner = known(hrefOf(ownerOf(fieldOf).value) ?? "");
    // The service would accept the job, and refuse it only when it runs.
    const isNeeded = Boolean(owner && isNeededFor(input, owner, values));
    const isRequired = input.isRequired || isNeeded;
    const isWide = !accepts && Boolean(properties ?? (items?.accepts ? undefined : items?.properties));
    return (
      <Field key={name} {...{ id, title, isRequired, isWide }} isGroup={isGroup(input)} help={inWords(description)}>
        {(marks) => (
          <Control
            {...{ id, isRequired }}
            marks={{ ...marks, required: isNeeded }}
            schema={name === EXTENT ? { ...input, hint: extentHint } : input}
            value={values[name]}
            onChange={(value, data) => setValues(withValue(schemas, values, name, value, data))}
          />
        )}
      </Field>
    );
  }
  // Such as arcpy's paths for outputs.
  const strangers = Object.keys(values).filter((name) => !(name in tool.inputs) && !isBlank(values[name]));
  const advanced = inputs.filter(({ isProminent }) => !isProminent);
  return (
    <Surroundings.Provider value={{ ownerOf, inWords }}>
      <div class="fields">
        {inputs.filter(({ isProminent }) => isProminent).map(field)}
        {strangers.map((name) => (
          <Field key={name} id={prefix + name} title={name}>
            {(marks) => (
              <Kept
                id={prefix + name}
                marks={marks}
                value={values[name]}
                onChange={() => setValues({ ...values, [name]: undefined })}
              />
            )}
          </Field>
        ))}
        <Field
          id={prefix + LABEL}
          title={timeZone ? "Label of each run" : "Label"}
          help={
            timeZone
              ? "Such as `Rain on {{today-1d}}`. By default, the schedule's name."
              : "A name by which to find the job, and for its downloads."
          }
        >
          {(marks) => (
            <input
              id={prefix + LABEL}
              {...marks}
              maxLength={200}
              value={draft.label ?? ""}
              onInput={({ currentTarget }) => onChange({ ...draft, label: currentTarget.value })}
            />
          )}
        </Field>
      </div>
      {advanced.length > 0 && (
        <Fold title={`More settings (${advanced.length})`} startsOpen={advanced.some(({ name }) => wasGiven(name))}>
          <div class="fields">{advanced.map(field)}</div>
        </Fold>
      )}
      {FOR_EACH in tool.inputs && (
        <Fold title="Several runs" startsOpen={wasGiven(FOR_EACH)}>
          <div class="fields">
            <ForEachField id={prefix + FOR_EACH} tool={tool} values={values} onChange={setValues} />
          </div>
        </Fold>
      )}
      <Fold
        title={connections.some(isWritable) ? "Outputs and deliveries" : "Outputs"}
        startsOpen={Object.keys(draft.outputs ?? {}).length > 0}
      >
        <div class="fields">
          <OutputsField
            id={prefix + OUTPUTS}
            tool={tool}
            outputs={draft.outputs ?? {}}
            onChange={(outputs) => onChange({ ...draft, outputs })}
          />
        </div>
      </Fold>
    </Surroundings.Provider>
  );
}
