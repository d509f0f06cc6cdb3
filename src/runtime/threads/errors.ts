import { Refusal } from "../../core/refusal.js";

/** An error as it crosses between threads, which keeps neither its class nor its own fields. */
export interface SentError {
  message: string;
  stack?: string;
  code?: string;
  refusalStatus?: Refusal["status"];
  layers?: string[];
}

/** A length that is negative, or not a number, is a fault of our own. Only one that is too large is the data's. */
const isOutOfMemory = ({ code, message }: SentError): boolean =>
  code === "ERR_WORKER_OUT_OF_MEMORY" ||
  code === "ERR_STRING_TOO_LONG" ||
  /allocation failed|Invalid string length|Invalid typed array length: \d{10}|out of memory|WebAssembly\.Memory/i.test(
    message,
  );

/** Reads the message, because GDAL reports a full disk in words only, with no error code. */
export const isDiskFull = (error: unknown): boolean =>
  /ENOSPC|EDQUOT|No space left/i.test(String((error as Error)?.message));

export function sendError(error: unknown): SentError {
  if (!(error instanceof Error)) return { message: String(error) };
  const { message, stack, code } = error as NodeJS.ErrnoException;
  return {
    message,
    stack,
    code,
    ...(error instanceof Refusal && { refusalStatus: error.status, layers: error.layers }),
  };
}

export function receiveError(sent: SentError): Error {
  const { message, stack, code, refusalStatus, layers } = sent;
  if (refusalStatus) return Object.assign(new Refusal(message, refusalStatus), { layers });
  if (isOutOfMemory(sent))
    return new Refusal(
      "This needs more memory than the service has for one task. Use less data, fewer fields or larger cells.",
      413,
    );
  return Object.assign(new Error(message), { stack, code });
}
