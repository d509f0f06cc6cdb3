import type { Connection } from "../../src/client/index.js";
import { Failure } from "../parts.js";
import { service, useLoaded } from "../service.js";

/** More would push the rest of the form out of sight. */
const MOST_OFFERED = 8;

const NOUNS = { postgis: "Table", s3: "Object", web: "Path" };

/** A database's tables are all loaded, so any part of a name finds one. A bucket can be asked only for a start. */
async function namesIn({ name, type, read }: Connection, isTarget: boolean, prefix: string): Promise<string[]> {
  if (type === "web" || (type === "s3" && !read)) return [];
  const wanted = type === "s3" ? { prefix, limit: 2 * MOST_OFFERED } : {};
  const { tables = [], objects = [] } = await service.connection(name, wanted);
  return [...tables.filter((table) => (isTarget ? table.writable : table.readable)), ...objects].map((own) => own.name);
}

interface Props {
  id: string;
  connection: Connection;
  path: string;
  /** Whether it is written to, and so may be new. */
  isTarget?: boolean;
  onChange(path: string): void;
}

/** A hook that gives the tables or objects that match what has been typed, unless that is a whole name. */
export function useMatches({ connection, path, isTarget = false }: Omit<Props, "id" | "onChange">) {
  const prefix = connection.type === "s3" ? path : "";
  const { value = [], error } = useLoaded(() => namesIn(connection, isTarget, prefix), [connection.name, prefix]);
  const names = value.includes(path) ? [] : value.filter((name) => name.toLowerCase().includes(path.toLowerCase()));
  return { names, error };
}

function hintFor({ type, write }: Connection, isTarget?: boolean): string {
  if (type === "web") return "such as collections/wells/items";
  if (!isTarget)
    return type === "s3" ? "Pick one, or type how its name starts" : "Pick one, or type a part of its name";
  return Array.isArray(write) ? `such as ${write[0]}.new_table` : "with an ending such as .tif or .gpkg";
}

/** A table, an object or a path in a connection. It can be typed, since it may be new or hold a date. */
export function Place(props: Props & { matches: ReturnType<typeof useMatches> }) {
  const { id, connection, path, isTarget, matches, onChange } = props;
  function pick(name: string): void {
    onChange(name);
    // The button that had the focus is about to go.
    document.getElementById(id)?.focus();
  }
  return (
    <div class="part">
      <label for={id}>{NOUNS[connection.type]}</label>
      <input
        id={id}
        value={path}
        placeholder={hintFor(connection, isTarget)}
        autocomplete="off"
        autocapitalize="off"
        onInput={({ currentTarget }) => onChange(currentTarget.value)}
      />
      {matches.names.length > 0 && (
        <div class="offers">
          {matches.names.slice(0, MOST_OFFERED).map((name) => (
            <button type="button" key={name} onClick={() => pick(name)}>
              {name}
            </button>
          ))}
          {matches.names.length > MOST_OFFERED && <span class="muted">There are more. Type to narrow the list.</span>}
        </div>
      )}
      <Failure error={matches.error} />
    </div>
  );
}
