import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { OnceButton, useAction } from "./action.js";
import { Failure } from "./parts.js";
import { needsKey, service, signIn, signOut, useSession } from "./session.js";

export function KeyForm() {
  const { tenant } = useSession();
  const [error, setError] = useState<unknown>();
  const { start, isBusy } = useAction({ onError: setError });
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => input.current?.focus(), [error]);
  function submit(event: SubmitEvent): void {
    event.preventDefault();
    void start(() => signIn(input.current?.value.trim() ?? ""));
  }
  return (
    <form onSubmit={submit}>
      <h1 id="key-title">{service.key ? "Your key is no longer accepted" : "This service needs a key"}</h1>
      {tenant?.needs_key && (
        <p>
          Give another key of the tenant <strong>{tenant.name}</strong>, and your work goes on where it was.
        </p>
      )}
      <div class="field">
        <label for="key">API key</label>
        <input ref={input} id="key" type="password" required pattern="\s*[!-~]+\s*" autocomplete="off" />
        <small>It is kept until you sign out or close this tab.</small>
      </div>
      <Failure error={needsKey(error) ? "That key was not accepted." : error} />
      <div class="actions">
        <OnceButton class="primary" isBusy={isBusy}>
          Continue
        </OnceButton>
        {tenant && (
          <button type="button" onClick={signOut}>
            Sign out
          </button>
        )}
      </div>
    </form>
  );
}

/** Asks for a key over the page, which stays as it is. Nothing works without one, so Escape does not close it. */
export function KeyDialog() {
  const dialog = useRef<HTMLDialogElement>(null);
  const open = () => dialog.current?.showModal();
  useLayoutEffect(() => {
    const focused = document.activeElement as HTMLElement | null;
    open();
    return () => queueMicrotask(() => focused?.focus({ preventScroll: true }));
  }, []);
  return (
    <dialog ref={dialog} class="card narrow" aria-labelledby="key-title" onClose={open}>
      <KeyForm />
    </dialog>
  );
}
