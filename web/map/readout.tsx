import { counted } from "../../src/core/wording.js";
import { exact } from "../words.js";

export type Values = [name: string, value: unknown][];

/** A layer's names come first and its results last, so a readout that follows the pointer has this many of each. */
const AT_EACH_END = 5;

interface Props {
  values: Values;
  /** The name of what colours the map, which is never left out. */
  shown: string;
  /** Given if the readout stays where it is. It then has all the values, and scrolls. */
  onClose?(): void;
}

export function Readout({ values, shown, onClose }: Props) {
  const isCut = !onClose && values.length > 2 * AT_EACH_END + 2;
  const kept = values.filter(
    ([name], at) => !isCut || name === shown || at < AT_EACH_END || at >= values.length - AT_EACH_END,
  );
  return (
    <section class={onClose ? "readout held" : "readout"} aria-label="Values on the map">
      <dl>
        {kept.map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{exact(value)}</dd>
          </div>
        ))}
      </dl>
      {isCut && <small>Click for {counted(values.length - kept.length, "more field")}</small>}
      {onClose && (
        <button type="button" onClick={onClose}>
          Close
        </button>
      )}
    </section>
  );
}
