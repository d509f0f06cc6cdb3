/** A fault in a request or its data. The message is shown to the user: it names the input, the cause and the way out. */
export class Refusal extends Error {
  override readonly name = "Refusal";
  /** The layers of a refused file that has several. */
  layers?: string[];

  constructor(
    message: string,
    readonly status: 400 | 404 | 409 | 413 | 422 = 422,
    /** Each fault by itself. There may be more than the message tells of. */
    readonly faults = [message],
  ) {
    super(message);
  }
}

/** Puts the name of what was refused before a refusal's message. Any other error is given back as it is. */
export const refusedAs = (prefix: string, error: unknown): unknown =>
  error instanceof Refusal
    ? new Refusal(
        `${prefix}: ${error.message}`,
        error.status,
        error.faults.map((fault) => `${prefix}: ${fault}`),
      )
    : error;
