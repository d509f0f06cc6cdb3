// A form that marks each fault of a refusal at its field, and brings them all into view.
import { type ComponentChildren, createContext } from "preact";
import { useContext, useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { type Dataset, GeosillError } from "../../src/client/index.js";
import { counted } from "../../src/core/wording.js";
import { OnceButton, useAction } from "../action.js";
import { Prose } from "../parts.js";
import { explain } from "../service.js";
import { FormDataContext, useNewFormData } from "./datasets.js";
import type { Schema } from "./schema.js";

export interface Fault {
  /** The id and the title of its field, if it has one. */
  id?: string;
  title?: string;
  text: string;
}

/** What ties a control to its label, its help and its fault. */
export interface Marks {
  "aria-label"?: string;
  "aria-describedby"?: string;
  "aria-invalid"?: boolean;
  required?: boolean;
}

export interface ControlProps {
  id: string;
  marks?: Marks;
  schema: Schema;
  value: unknown;
  /** `data` is the stored data that was just chosen. */
  onChange(value: unknown, data?: Dataset): void;
}

const Faults = createContext({ faults: [] as Fault[], clear(_id: string) {} });

interface FieldProps {
  id: string;
  title: string;
  isRequired?: boolean;
  /** Whether it has several controls, and whether they need the form's whole width. */
  isGroup?: boolean;
  isWide?: boolean;
  help?: string;
  children(marks: Marks): ComponentChildren;
}

export function Field({ id, title, isRequired, isGroup, isWide, help, children }: FieldProps) {
  const { faults, clear } = useContext(Faults);
  const own = faults.filter((fault) => fault.id === id);
  const isFaulty = own.length > 0;
  const note = isFaulty && (
    <p class="note error" id={`${id}-fault`}>
      {own.map(({ text }) => text).join(" ")}
    </p>
  );
  const explained = (
    <small id={`${id}-help`}>
      <Prose text={help ?? ""} />
    </small>
  );
  const [Box, Label] = isGroup ? (["fieldset", "legend"] as const) : (["div", "label"] as const);
  return (
    <Box
      id={`${id}-box`}
      class={`field${isFaulty ? " faulty" : ""}${isWide ? " wide" : ""}`}
      onInput={() => isFaulty && clear(id)}
    >
      <Label {...(!isGroup && { for: id })}>
        {title}
        {isRequired && <span class="muted"> (required)</span>}
      </Label>
      {/* These would be far from the title under many controls. */}
      {isGroup && explained}
      {isGroup && note}
      {children({
        "aria-describedby": `${isFaulty ? `${id}-fault ` : ""}${id}-help`,
        "aria-invalid": isFaulty || undefined,
      })}
      {!isGroup && note}
      {!isGroup && explained}
    </Box>
  );
}

/** A fold that starts open or closed, and is the user's from then on. */
export function Fold({
  title,
  startsOpen,
  children,
}: {
  title: string;
  startsOpen?: boolean;
  children: ComponentChildren;
}) {
  const [isOpenAtFirst] = useState(startsOpen);
  return (
    <details open={isOpenAtFirst}>
      <summary>{title}</summary>
      {children}
    </details>
  );
}

function unfold(element: Element): void {
  for (let fold = element.closest("details"); fold; fold = fold.parentElement?.closest("details") ?? null)
    fold.open = true;
}

function lead(to: HTMLElement | null | undefined): void {
  if (!to) return;
  unfold(to);
  (to.querySelector<HTMLElement>(".field :is(input, select, button)") ?? to).focus({ preventScroll: true });
  to.scrollIntoView({ block: to.offsetHeight < innerHeight / 2 ? "center" : "start" });
}

function Summary({ faults }: { faults: Fault[] }) {
  return (
    <div class="note error faults" role="alert" tabIndex={-1}>
      {faults.length > 1 && <strong>{counted(faults.length, "thing")} to mend</strong>}
      {faults.map(({ id, title, text }) => (
        <p key={`${id} ${text}`}>
          {id && (
            <button type="button" onClick={() => lead(document.getElementById(`${id}-box`))}>
              {title}:
            </button>
          )}{" "}
          {text}
        </p>
      ))}
    </div>
  );
}

interface FormProps {
  /** What the main button says, and the buttons beside it. */
  verb: string;
  actions?: ComponentChildren;
  send(isShown: () => boolean): Promise<void>;
  /** Finds the field that one of the service's faults is about. */
  place(fault: string): Fault;
  /** Why the job that the form starts from failed. */
  failure?: string;
  /** In a schedule, the zone of dates such as {{today}}. */
  timeZone?: string;
  children: ComponentChildren;
}

export function Form({ verb, actions, send, place, failure, timeZone, children }: FormProps) {
  const form = useRef<HTMLFormElement>(null);
  const [refused, setRefused] = useState(() => (failure ? [place(failure)] : []));
  const [mended, setMended] = useState<string[]>([]);
  function onError(error: unknown): void {
    setMended([]);
    const all = error instanceof GeosillError ? error.faults.map(place) : error ? [{ text: explain(error) }] : [];
    setRefused([...new Map(all.map((fault) => [`${fault.id} ${fault.text}`, fault])).values()]);
  }
  const { start, isBusy } = useAction({ onError });
  // The fields are marked only after this component has been drawn, so a layout effect would come too soon.
  useEffect(() => {
    const marked = [...(form.current?.querySelectorAll<HTMLElement>(".faulty, .faults") ?? [])];
    marked.forEach(unfold);
    lead(marked[0]);
  }, [refused]);
  function submit(event: SubmitEvent): void {
    event.preventDefault();
    void start(send);
  }
  const faults = refused.filter(({ id }) => !mended.includes(id ?? ""));
  return (
    <FormDataContext.Provider value={useNewFormData(timeZone)}>
      <Faults.Provider value={{ faults, clear: (id) => setMended([...mended, id]) }}>
        <form class="card" ref={form} onSubmit={submit} onInvalidCapture={({ target }) => unfold(target as Element)}>
          {children}
          {faults.length > 0 && <Summary faults={faults} />}
          <div class="toolbar">
            <OnceButton class="primary" isBusy={isBusy}>
              {verb}
            </OnceButton>
            {actions}
          </div>
        </form>
      </Faults.Provider>
    </FormDataContext.Provider>
  );
}

type Changes<Held> = Partial<Held> | ((now: Held) => Partial<Held>);

/** A hook for a form's values. They are kept in the browser's history, and so survive Back and a reload. */
export function useDraft<Held extends object>(first: Held): [Held, (changes: Changes<Held>) => void] {
  const [draft, setDraft] = useState<Held>(() => history.state?.draft ?? first);
  useLayoutEffect(() => history.replaceState({ ...history.state, draft }, ""), [draft]);
  return [
    draft,
    (changes) => setDraft((before) => ({ ...before, ...(typeof changes === "function" ? changes(before) : changes) })),
  ];
}
