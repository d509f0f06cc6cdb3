import { useState } from "preact/hooks";

function addressParts(): [route: string, query: URLSearchParams] {
  const [route, query] = location.hash.split("?");
  return [route, new URLSearchParams(query)];
}

/** A hook for a choice that the address keeps, so that it outlasts a reload and goes with a shared link. It adds no step to Back. */
export function useAddressed(name: string): [value: string | undefined, choose: (value: string | undefined) => void] {
  const [value, setValue] = useState(addressParts()[1].get(name) ?? undefined);
  function choose(chosen: string | undefined): void {
    setValue(chosen);
    const [route, query] = addressParts();
    if (chosen === undefined) query.delete(name);
    else query.set(name, chosen);
    history.replaceState(history.state, "", query.size > 0 ? `${route}?${query}` : route);
  }
  return [value, choose];
}
