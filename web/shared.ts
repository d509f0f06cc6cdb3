import { useLayoutEffect, useState } from "preact/hooks";

/** A hook that gives a value which outlasts any page, and a function that changes it. */
export function shared<Value>(first: Value): [use: () => Value, change: (to: (before: Value) => Value) => void] {
  let value = first;
  const listeners = new Set<() => void>();
  function use(): Value {
    const [, setTurn] = useState(0);
    const drawn = value;
    useLayoutEffect(() => {
      const redraw = () => setTurn((turn) => turn + 1);
      listeners.add(redraw);
      if (drawn !== value) redraw();
      return () => listeners.delete(redraw);
    }, []);
    return value;
  }
  function change(to: (before: Value) => Value): void {
    value = to(value);
    for (const redraw of listeners) redraw();
  }
  return [use, change];
}
