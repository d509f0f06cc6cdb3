import type { Colouring } from "./colours.js";

export function Legend({ title, colouring: { ramp, classes, note } }: { title: string; colouring: Colouring }) {
  return (
    <div class="legend">
      <strong>{title}</strong>
      {ramp && (
        <div class="ramp">
          <i style={{ background: `linear-gradient(to right, ${ramp.colours})` }} />
          <span>{ramp.low}</span>
          <span>{ramp.high}</span>
        </div>
      )}
      {note && <span class="muted">{note}</span>}
      {classes.map(([, label, background]) => (
        <span key={label} class="key">
          <i style={{ background }} />
          {label}
        </span>
      ))}
    </div>
  );
}
