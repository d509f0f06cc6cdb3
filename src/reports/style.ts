export const INK = "#1f2933";
export const MUTED = "#5f6b7a";
export const RULE = "#d9dee5";
export const WASH = "#f3f6f9";
export const BLUE = "#2166ac";
export const RED = "#b2182b";
export const WARNING = { ink: "#8a5a00", wash: "#fff7e6" };

/** Formats a number with four significant digits, or with all of its whole part if that is longer. */
export function formatNumber(value: number | null | undefined): string {
  if (value === null || value === undefined || !Number.isFinite(value)) return "–";
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e12)) return value.toExponential(2);
  return value.toLocaleString("en-US", size >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 });
}

export const inUnit = (value: number, unit?: string): string => formatNumber(value) + (unit ? ` ${unit}` : "");

export const pValueOf = (p: number): string => (p < 1e-4 ? "< 0.0001" : Number.isNaN(p) ? "–" : p.toFixed(4));

/** Cuts a user's text to what fits in a figure. */
export function shortened(text: string, most = 28): string {
  const characters = [...text];
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : text;
}

/** Okabe and Ito's colours, which stay apart for colour-blind readers. */
export const SERIES = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
