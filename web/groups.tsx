// The groups of a batch's output, one at a time.
import type { ComponentChildren } from "preact";
import type { JoinedGroups } from "../src/core/groups.js";
import { listed, quote } from "../src/core/wording.js";
import { useAddressed } from "./address.js";
import type { Part } from "./map/shown.js";
import { Stepper } from "./stepper.js";

interface Props {
  groups: JoinedGroups;
  /** Whether all groups can be shown at once, as records can and bands cannot. */
  canJoin: boolean;
  children(group?: Part & { name: string }): ComponentChildren;
}

export function Groups({ groups: { names, counts, failed, areFields }, canJoin, children }: Props) {
  const [name, setName] = useAddressed("group");
  const [all, setAll] = useAddressed("all");
  const failures = new Set(failed);
  const place = names.includes(name as string)
    ? names.indexOf(name as string)
    : names.findIndex((_, at) => !failures.has(at));
  const isJoined = canJoin && all !== undefined;
  const from = counts.slice(0, place).reduce((total, count) => total + count, 0);
  const others = listed(failed.map((at) => quote(names[at])));
  return (
    <>
      <Stepper
        label="Group"
        names={names.map((own, at) => (failures.has(at) ? `${own} (failed)` : own))}
        place={place}
        onStep={(at) => setName(names[at])}
        isDisabled={isJoined}
      >
        {canJoin && (
          <label class="all-groups">
            <input type="checkbox" checked={isJoined} onChange={() => setAll(isJoined ? undefined : "")} /> All at once
          </label>
        )}
      </Stepper>
      {failed.length > 0 && (
        <p class="note warning" role="status">
          {failures.has(place) && !isJoined
            ? `${quote(names[place])} failed, so there is nothing to show. The summary says why.`
            : `Failed, and so without a result: ${others}.`}
        </p>
      )}
      {children(isJoined ? undefined : { name: names[place], from, count: counts[place], isApart: Boolean(areFields) })}
    </>
  );
}
