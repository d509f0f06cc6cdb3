import type { ComponentChildren } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { withQuery } from "../src/client/index.js";
import { counted } from "../src/core/wording.js";
import { Loaded } from "./parts.js";
import { service, useLoaded } from "./service.js";

interface PagerProps {
  /** What is paged, in the singular. */
  noun: string;
  total: number;
  /** From 0. */
  page: number;
  length: number;
  onPage(page: number): void;
}

const lastPage = (total: number, length: number): number => Math.max(0, Math.ceil(total / length) - 1);
const grouped = (number: number): string => number.toLocaleString("en-US");

/** Says how many there are, and leads to any page of them. */
export function Pager({ noun, total, page, length, onPage }: PagerProps) {
  const last = lastPage(total, length);
  const within = (wanted: number) => Math.max(0, Math.min(last, wanted));
  const step = (title: string, sign: string, wanted: number) => (
    <button
      type="button"
      title={`${title} page`}
      aria-label={`${title} page`}
      aria-disabled={within(wanted) === page}
      onClick={() => onPage(within(wanted))}
    >
      {sign}
    </button>
  );
  function jump(input: HTMLInputElement): void {
    const wanted = input.value ? within(Math.round(input.valueAsNumber) - 1) : page;
    input.value = String(wanted + 1);
    onPage(wanted);
  }
  return (
    <div class="pager">
      <span class="muted grow" aria-live="polite">
        {last > 0 && `${grouped(page * length + 1)}–${grouped(Math.min(total, (page + 1) * length))} of `}
        {counted(total, noun)}
      </span>
      {last > 0 && (
        <nav aria-label={`Pages of ${noun}s`}>
          {step("First", "«", 0)}
          {step("Previous", "‹", page - 1)}
          <PageNumber page={page} last={last} onEntered={jump} />
          <span class="muted">of {grouped(last + 1)}</span>
          {step("Next", "›", page + 1)}
          {step("Last", "»", last)}
        </nav>
      )}
    </div>
  );
}

/** What is being typed stays, though the list is drawn anew meanwhile. */
function PageNumber({
  page,
  last,
  onEntered,
}: {
  page: number;
  last: number;
  onEntered(input: HTMLInputElement): void;
}) {
  const [typed, setTyped] = useState<string>();
  return (
    <input
      type="number"
      aria-label="Page"
      min={1}
      max={last + 1}
      value={typed ?? page + 1}
      onInput={({ currentTarget }) => setTyped(currentTarget.value)}
      onChange={({ currentTarget }) => {
        onEntered(currentTarget);
        setTyped(undefined);
      }}
    />
  );
}

/** A hook for the page that is wanted of a list. Another list starts at its first page. */
export function usePage(list: string): [page: number, setPage: (page: number) => void] {
  const [chosen, setChosen] = useState({ list, page: 0 });
  if (chosen.list !== list) setChosen({ list, page: 0 });
  return [chosen.list === list ? chosen.page : 0, (page) => setChosen({ list, page })];
}

const LIST_LENGTH = 25;

interface ListProps<Item> {
  /** The list's route, with any search. */
  path: string;
  /** The member of the answer that holds the items. */
  of: "datasets" | "jobs" | "schedules";
  noun: string;
  /** What stands in place of an empty list. */
  empty: ComponentChildren;
  /** The page is loaded again when this changes. */
  version?: unknown;
  /** And so long after each answer. */
  refreshMs?: number;
  children(items: Item[], reload: () => void): ComponentChildren;
}

/** One of the service's lists, a page at a time. */
export function PagedList<Item>({ path, of, noun, empty, version, refreshMs, children }: ListProps<Item>) {
  const [page, setPage] = usePage(path);
  async function load() {
    const query = { limit: LIST_LENGTH, offset: page * LIST_LENGTH, count: true };
    const answer = await service.json<Record<typeof of, Item[]> & { numberMatched: number }>(withQuery(path, query));
    return { items: answer[of], total: answer.numberMatched };
  }
  const loaded = useLoaded(load, [path, page, version]);
  useEffect(() => {
    if (!loaded.value) return;
    // The list may have shrunk.
    const last = lastPage(loaded.value.total, LIST_LENGTH);
    if (page > last) setPage(last);
    const timer = refreshMs && setTimeout(loaded.reload, refreshMs);
    return () => clearTimeout(timer);
  }, [loaded.value]);
  const frame = useRef<HTMLDivElement>(null);
  function turnTo(wanted: number): void {
    // The pager is under the list, whose start may be off the screen.
    if (wanted !== page && frame.current && frame.current.getBoundingClientRect().top < 0)
      frame.current.scrollIntoView();
    setPage(wanted);
  }
  return (
    <Loaded from={loaded}>
      {({ items, total }) =>
        total === 0 ? (
          empty
        ) : (
          <div ref={frame}>
            {children(items, loaded.reload)}
            <Pager noun={noun} total={total} page={page} length={LIST_LENGTH} onPage={turnTo} />
          </div>
        )
      }
    </Loaded>
  );
}
