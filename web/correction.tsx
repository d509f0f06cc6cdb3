import { useState } from "preact/hooks";
import type { Correction as Changes, Dataset } from "../src/client/index.js";
import { Failure } from "./parts.js";
import { READ_OPTIONS, ReadOptions, type TypedOptions } from "./read-options.js";
import { service } from "./service.js";

function optionsOf({ parameters = {}, crs }: Dataset): TypedOptions {
  const typed = Object.entries(parameters).map(([name, value]) => [name, [value].flat().join(";")]);
  return { ...Object.fromEntries(typed), crs: crs ?? undefined };
}

export function Correction({ dataset, onCorrected }: { dataset: Dataset; onCorrected(): void }) {
  const before = optionsOf(dataset);
  const [name, setName] = useState(dataset.name);
  const [options, setOptions] = useState(before);
  const [state, setState] = useState<{ isBusy?: boolean; error?: unknown }>({});
  const hasSystem = dataset.crs && dataset.kind !== "model";
  const offered = READ_OPTIONS.filter((option) => dataset.parameters || (option === "crs" && hasSystem));
  function save(event: SubmitEvent): void {
    event.preventDefault();
    const changed = offered.filter((option) => options[option] !== before[option]);
    const changes: Changes = Object.fromEntries(changed.map((option) => [option, options[option] ?? null]));
    setState({ isBusy: true });
    service.correct(dataset, { name, ...changes }).then(
      () => {
        setState({});
        onCorrected();
      },
      (error) => setState({ error }),
    );
  }
  return (
    <details>
      <summary>Correct the name, or how it was read</summary>
      <form onSubmit={save}>
        <div class="field">
          <label for="name">Name</label>
          <input id="name" value={name} onInput={({ currentTarget }) => setName(currentTarget.value)} />
        </div>
        <ReadOptions
          names={offered}
          values={options}
          onInput={(option, text) => setOptions((typed) => ({ ...typed, [option]: text }))}
        />
        {offered.length > 0 && (
          <p class="muted">
            The system is the one that the coordinates are in: they are not converted. Jobs that have run keep their
            results.
          </p>
        )}
        <Failure error={state.error} />
        <button type="submit" disabled={state.isBusy}>
          Save
        </button>
      </form>
    </details>
  );
}
