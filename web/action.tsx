// Whatever starts or changes something goes through here, so that it runs once and its failure is always told.
import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { notify } from "./notices.js";
import { explain } from "./service.js";

/** A hook that gives a function which tells whether the user is still looking at this component. */
export function useIsShown(): () => boolean {
  const isShown = useRef(true);
  useLayoutEffect(
    () => () => {
      isShown.current = false;
    },
    [],
  );
  return () => isShown.current;
}

/** `isShown` tells whether the user is still there, and so may be led on to another page. */
type Work = (isShown: () => boolean) => unknown;

interface Failing {
  /** Shows a failure in its place, and gets `undefined` at each start. Without it, or once the user has left, a notice does. */
  onError?(error: unknown): void;
  /** What that notice begins with, such as "The download failed". */
  failure?: string;
}

/** A hook whose `start` does some work, unless the last work is still under way. */
export function useAction({ onError, failure }: Failing = {}) {
  // State changes only with the next drawing, which a second click can come before.
  const isStarted = useRef(false);
  const [isBusy, setIsBusy] = useState(false);
  const isShown = useIsShown();
  async function start(work: Work): Promise<void> {
    if (isStarted.current) return;
    isStarted.current = true;
    setIsBusy(true);
    onError?.(undefined);
    try {
      await work(isShown);
    } catch (error) {
      if (onError && isShown()) onError(error);
      else notify({ level: "error", text: failure ? `${failure}. ${explain(error)}` : explain(error) });
    }
    isStarted.current = false;
    setIsBusy(false);
  }
  return { start, isBusy };
}

interface ButtonProps {
  class?: string;
  title?: string;
  "aria-label"?: string;
  children: ComponentChildren;
}

/**
 * Submits its form, or calls `onPress`. Quick work ends within a double click, so the second click is ignored even
 * then. It is never `disabled`, which would take the keyboard's focus away.
 */
export function OnceButton({ isBusy, onPress, ...rest }: ButtonProps & { isBusy: boolean; onPress?(): void }) {
  return (
    <button
      {...rest}
      type={onPress ? "button" : "submit"}
      class={[rest.class, isBusy && "busy"].filter(Boolean).join(" ")}
      aria-disabled={isBusy}
      onClick={(event) => (isBusy || event.detail > 1 ? event.preventDefault() : onPress?.())}
    />
  );
}

export function ActionButton({ action, onError, failure, ...rest }: ButtonProps & Failing & { action: Work }) {
  const { start, isBusy } = useAction({ onError, failure });
  return <OnceButton {...rest} isBusy={isBusy} onPress={() => start(action)} />;
}
