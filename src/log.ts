import { type DestinationStream, destination, type LogFn, type Logger, levels, pino } from "pino";

/** Errors from drivers carry their commands and settings, passwords included, so only these parts are logged. */
const plainError = ({ name, message, code, stack }: NodeJS.ErrnoException) => ({ type: name, message, code, stack });

/** Logs a request without its query or a signed link's token, either of which may be a secret. */
const plainRequest = ({ method, url, ip }: { method: string; url: string; ip: string }) => ({
  method,
  url: url.split("?")[0].replace(/(\/signed\/)[^/]+/, "$1-"),
  remoteAddress: ip,
});

/** A warning that comes again within this time is counted instead of logged. */
const REPEAT_MS = 60_000;

export function openLog(level: string, stream: DestinationStream = destination(1)): Logger {
  const repeats = new Map<string, number>();
  function logMethod(this: Logger, parts: Parameters<LogFn>, write: LogFn, severity: number): void {
    const [details, text] = parts as unknown as [{ err?: Error } | undefined, string];
    if (severity !== levels.values.warn || !details?.err) {
      write.apply(this, parts);
      return;
    }
    // Ids and counts in a message do not make it another.
    const key = [this.bindings().jobId, text, String(details.err.message).replace(/[\da-f-]*\d[\da-f-]*/g, "")].join();
    const count = repeats.get(key);
    repeats.set(key, count === undefined ? 0 : count + 1);
    if (count !== undefined) return;
    write.apply(this, parts);
    const timer = setInterval(() => {
      const repeated = repeats.get(key);
      if (repeated) {
        write.call(this, { ...details, repeated }, text);
        repeats.set(key, 0);
      } else {
        clearInterval(timer);
        repeats.delete(key);
      }
    }, REPEAT_MS).unref();
  }
  return pino({ level, serializers: { err: plainError, req: plainRequest }, hooks: { logMethod } }, stream);
}
