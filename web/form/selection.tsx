import { useFormData } from "./datasets.js";
import { type LinkParts, partsOf } from "./links.js";

interface Props {
  id: string;
  href: string;
  /** Whether to offer the rest of the query even if the link has none. */
  hasQuery?: boolean;
  onChange(changes: Partial<LinkParts>): void;
  /** Hears that the user has left the filter. */
  onFiltered?(): void;
}

/** What picks some of a layer's records. */
export function Selection({ id, href, hasQuery, onChange, onFiltered }: Props) {
  const { filter, query } = partsOf(href);
  const example = useFormData().timeZone ? "day = DATE('{{today-1d}}')" : "depth > 20 AND land_use = 'forest'";
  return (
    <>
      <div class="part">
        <label for={`${id}-where`}>Only records where</label>
        <input
          id={`${id}-where`}
          value={filter}
          placeholder={`such as ${example}`}
          autocapitalize="off"
          onInput={({ currentTarget }) => onChange({ filter: currentTarget.value })}
          onChange={onFiltered}
        />
      </div>
      {(hasQuery || query) && (
        <div class="part">
          <label for={`${id}-query`}>Other parameters</label>
          <input
            id={`${id}-query`}
            value={query}
            placeholder="such as bbox=13,52,14,53"
            autocapitalize="off"
            onInput={({ currentTarget }) => onChange({ query: currentTarget.value })}
          />
        </div>
      )}
    </>
  );
}
