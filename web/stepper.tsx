import type { ComponentChildren } from "preact";
import { useId, useState } from "preact/hooks";

interface Props {
  label: string;
  names: string[];
  place: number;
  onStep(place: number): void;
  isDisabled?: boolean;
  children?: ComponentChildren;
}

/** A list and a slider over the same steps. The list follows the slider as it is dragged, and the step is taken when it is let go. */
export function Stepper({ label, names, place, onStep, isDisabled, children }: Props) {
  const id = useId();
  const [dragged, setDragged] = useState<number>();
  const shown = dragged ?? place;
  function step(to: number): void {
    setDragged(undefined);
    onStep(to);
  }
  return (
    <div class="toolbar stepper">
      <label for={id}>{label}</label>
      <select
        id={id}
        value={shown}
        disabled={isDisabled}
        onChange={({ currentTarget }) => step(currentTarget.selectedIndex)}
      >
        {names.map((name, at) => (
          <option key={at} value={at}>
            {name}
          </option>
        ))}
      </select>
      <input
        class="grow"
        type="range"
        aria-label={`Step through the ${label.toLowerCase()}s`}
        aria-valuetext={names[shown]}
        min={0}
        max={names.length - 1}
        value={shown}
        disabled={isDisabled}
        onInput={({ currentTarget }) => setDragged(currentTarget.valueAsNumber)}
        onChange={({ currentTarget }) => step(currentTarget.valueAsNumber)}
        onBlur={() => setDragged(undefined)}
      />
      {children}
    </div>
  );
}
