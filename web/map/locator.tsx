import { useEffect, useRef } from "preact/hooks";
import { useLoaded } from "../service.js";
import { landOnce } from "./backdrop.js";
import type { Place } from "./places.js";

/** Twice its size on the page, so that it is sharp on any screen. */
const PIXELS = 220;

/** A small map of the part of the world that lies around a place. */
export function Locator({ place }: { place: Place }) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const { value: land } = useLoaded(landOnce, []);
  // A tenth of a degree is less than one of its pixels.
  const near = place.map((angle) => angle.toFixed(1));
  useEffect(() => {
    if (canvas.current) land?.drawLocator(canvas.current, place);
  }, [land, ...near]);
  return land ? (
    <canvas
      class="locator"
      ref={canvas}
      width={PIXELS}
      height={PIXELS}
      role="img"
      aria-label="Where the map is on Earth"
    />
  ) : null;
}
