// The table, object or path of a connection that an input reads.
import { useEffect, useState } from "preact/hooks";
import type { Connection } from "../../src/client/index.js";
import { inFieldWords, type ReadOption, ReadOptions } from "../read-options.js";
import { explain, service } from "../service.js";
import { keyOf, useFormData } from "./datasets.js";
import { type LinkParts, partsOf, placeLink, placeOf, withParts } from "./links.js";
import { Place, useMatches } from "./place.js";
import { capitalized, type Schema, takesLayers } from "./schema.js";
import { Selection } from "./selection.js";
import { takes } from "./suitability.js";
import { withoutApiAdvice } from "./wording.js";

/** How long typing must pause before the connection is asked. */
const PAUSE_MS = 400;

const LAYER_OPTIONS: ReadOption[] = ["crs", "x", "y", "z", "layer", "nodata"];
const OTHER_OPTIONS: ReadOption[] = ["crs", "nodata"];

/** A hook that reads what a link names, and gives the reason if it cannot. */
function useReading(href: string | undefined, isKept: boolean): string | undefined {
  const { timeZone, learn } = useFormData();
  const [refused, setRefused] = useState<{ href: string; reason: string }>();
  useEffect(() => {
    if (!href) return;
    const stop = new AbortController();
    async function read(link: string): Promise<void> {
      const source = await service.source({ href: link }, { time_zone: timeZone }, stop.signal).catch((error) => {
        if (!stop.signal.aborted) setRefused({ href: link, reason: explain(error) });
        return null;
      });
      if (source) setRefused(undefined);
      if (isKept && !stop.signal.aborted) learn(link, source);
    }
    const timer = setTimeout(read, PAUSE_MS, href);
    return () => {
      clearTimeout(timer);
      stop.abort();
    };
  }, [href]);
  return refused && refused.href === href ? capitalized(withoutApiAdvice(inFieldWords(refused.reason))) : undefined;
}

interface Props {
  id: string;
  schema: Schema;
  connection: Connection;
  href: string;
  onChange(href: string): void;
}

export function ConnectionSource({ id, schema, connection, href, onChange }: Props) {
  const path = placeOf(href)?.path ?? "";
  const { filter, options } = partsOf(href);
  const change = (changes: Partial<LinkParts>) => onChange(withParts(href, changes));
  const matches = useMatches({ connection, path });
  const isLayer = takesLayers(schema);
  // A web source's own URL may be the data.
  const isRead = isLayer && (path !== "" || connection.type === "web");
  // A filter is tried only once it is whole. The fields come without it, as it may match nothing today.
  const [tried, setTried] = useState(filter);
  const ofSource = useReading(isRead ? keyOf(href) : undefined, true);
  const known = useFormData().known(href);
  const ofFilter = useReading(isRead && known && filter && tried === filter ? href : undefined, false);
  const misfit =
    known &&
    !takes(schema, known) &&
    `This needs ${schema.shapes?.map((shape) => `${shape}s`).join(" or ") ?? "features"}. ${known.kind === "table" ? "Name its X and Y fields under “How to read it”." : "Choose other data."}`;
  const warning = (path !== "" || known) && matches.names.length === 0 && (ofSource ?? (misfit || ofFilter));

  const typed = new URLSearchParams(options);
  const [startsOpen] = useState(options !== "");
  function setOption(name: string, text: string | undefined): void {
    if (text) typed.set(name, text);
    else typed.delete(name);
    change({ options: String(typed) });
  }
  return (
    <>
      <Place
        id={`${id}-place`}
        connection={connection}
        path={path}
        matches={matches}
        onChange={(next) => change({ base: placeLink(connection.name, next) })}
      />
      {isLayer && (
        <Selection
          id={id}
          href={href}
          hasQuery={connection.type === "web"}
          onChange={change}
          onFiltered={() => setTried(filter)}
        />
      )}
      <div role="status">{warning && <p class="note warning">{warning}</p>}</div>
      <details class="minor" open={startsOpen}>
        <summary>How to read it</summary>
        <ReadOptions
          names={isLayer ? LAYER_OPTIONS : OTHER_OPTIONS}
          values={Object.fromEntries(typed)}
          onInput={setOption}
        />
      </details>
    </>
  );
}
