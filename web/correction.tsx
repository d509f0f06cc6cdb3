import { useState } from "preact/hooks";
import type { Correction as Changes, Dataset } from "../src/client/index.js";
import { OnceButton, useAction } from "./action.js";
import { Failure } from "./parts.js";
import { inFieldWords, READ_OPTIONS, ReadOptions, type TypedOptions } from "./read-options.js";
import { explain, service } from "./service.js";

function optionsOf({ parameters = {}, crs }: Dataset): TypedOptions {
  const typed = Object.entries(parameters).map(([name, value]) => [name, [value].flat().join(";")]);
  return { ...Object.fromEntries(typed), crs: crs ?? undefined };
}

export function Correction({ dataset, onCorrected }: { dataset: Dataset; onCorrected(): void }) {
  const before = optionsOf(dataset);
  const [name, setName] = useState(dataset.name);
  const [options, setOptions] = useState(before);
  const [error, setError] = useState<unknown>();
  const { start, isBusy } = useAction({ onError: setError, failure: `${dataset.title} was not corrected` });
  const hasSystem = dataset.crs && dataset.kind !== "model";
  const offered = READ_OPTIONS.filter((option) =>
    option === "layer" ? (dataset.layers ?? before.layer) : dataset.parameters || (option === "crs" && hasSystem),
  );
  function save(event: SubmitEvent): void {
    event.preventDefault();
    const changed = offered.filter((option) => options[option] !== before[option]);
    const changes: Changes = Object.fromEntries(changed.map((option) => [option, options[option] ?? null]));
    void start(async () => {
      await service.correct(dataset, { name, ...changes });
      onCorrected();
    });
  }
  return (
    <details>
      <summary>Correct the name, or how it was read</summary>
      <form onSubmit={save}>
        <div class="field">
          <label for="name">Name</label>
          <input
            id="name"
            required
            maxLength={255}
            value={name}
            onInput={({ currentTarget }) => setName(currentTarget.value)}
          />
        </div>
        <ReadOptions
          names={offered}
          values={options}
          layers={dataset.layers}
          onInput={(option, text) => setOptions((typed) => ({ ...typed, [option]: text }))}
        />
        {offered.length > 0 && (
          <p class="muted">
            The system is the one that the coordinates are in: they are not converted. Jobs that have run keep their
            results.
          </p>
        )}
        <Failure error={error && inFieldWords(explain(error))} />
        <OnceButton isBusy={isBusy}>Save</OnceButton>
      </form>
    </details>
  );
}
