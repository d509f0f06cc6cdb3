// What every command shares: its lines on standard error, and its exit code.
import { GeosillError } from "../client/index.js";
import type { Message } from "../core/messages.js";
import { Refusal } from "../core/refusal.js";

export const EXIT = { done: 0, fault: 1, usage: 2, data: 3, unavailable: 4, cancelled: 130 };

/** Replaces control characters, so that text from a file cannot send commands to the terminal. */
const plain = (text: string): string => text.replace(/\p{Cc}/gu, " ");

export type Display = ReturnType<typeof createDisplay>;

export function createDisplay(args: string[]) {
  const isQuiet = args.some((arg) => /^--quiet(=true)?$/.test(arg));
  const { stderr } = process;
  const clear = stderr.isTTY ? "\r\x1b[K" : "";
  return {
    progress(percent: number, label: string): void {
      const bar = "█".repeat(Math.round(percent / 5)).padEnd(20, "░");
      if (stderr.isTTY && !isQuiet)
        stderr.write(
          clear + `${bar} ${percent.toFixed(0).padStart(3)}% ${plain(label)}`.slice(0, (stderr.columns || 80) - 1),
        );
    },
    say({ level, text }: { level: Message["level"] | "geosill"; text: string }): void {
      if (!isQuiet || level !== "info") stderr.write(`${clear}${level === "info" ? "note" : level}: ${plain(text)}\n`);
    },
    end: () => stderr.write(clear),
  };
}

/** The service's address, from its flag or from the environment. */
export function serviceUrl(flag: string | undefined): string | undefined {
  const url = flag ?? (process.env.GEOSILL_URL || undefined);
  if (url !== undefined && !/^https?:\/\/./.test(url))
    throw new Refusal("--url must start with http:// or https://.", 400);
  return url;
}

function exitCodeOf(error: unknown): number {
  if (error instanceof TypeError && error.cause) return EXIT.unavailable;
  if (!(error instanceof Refusal || error instanceof GeosillError)) return EXIT.fault;
  const codes: Record<number, number> = {
    400: EXIT.usage,
    404: EXIT.usage,
    409: EXIT.data,
    410: EXIT.cancelled,
    413: EXIT.data,
    422: EXIT.data,
    500: EXIT.fault,
  };
  return codes[error.status] ?? EXIT.unavailable;
}

/** Says why a command failed, and gives its exit code. */
export function reportFailure(display: Display, error: unknown): number {
  const code = exitCodeOf(error);
  const isUnreachable = error instanceof TypeError && code === EXIT.unavailable;
  const text = isUnreachable ? "The service cannot be reached. Check --url." : (error as Error).message;
  display.say({ level: "geosill", text });
  return code;
}
