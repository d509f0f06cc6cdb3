// Another server's error, in its own words.

import { isObject, type JsonObject } from "../core/json.js";
import { Refusal } from "../core/refusal.js";

/** The server answered, and said no. */
export class ServerRefusal extends Refusal {
  /** `answered` is the server's own status, if that is what said no. */
  constructor(
    message: string,
    readonly answered?: number,
  ) {
    super(message);
  }
}

/** An error's words come early in its body, and a few sentences of them are enough. */
const [MOST_BYTES, LONGEST_TEXT] = [2 ** 16, 300];

/** Servers echo the request, so the values of its secret parameters are struck out, and any `others`. */
function quoted(words: string, url: URL, others: string[] = []): string {
  const own = [...url.searchParams].flatMap(([name, value]) =>
    /token|key|secret|sig|pass|credential|auth/i.test(name) ? value : [],
  );
  const secrets = [...own, ...others].flatMap((value) => (value ? [value, encodeURIComponent(value)] : []));
  const text = secrets
    .reduce((rest, secret) => rest.replaceAll(secret, "…"), words)
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim();
  return `"${text.slice(0, LONGEST_TEXT).toWellFormed()}${text.length > LONGEST_TEXT ? "…" : ""}"`;
}

/** These are the members of ArcGIS's error, OGC's exception, and RFC 7807's problem. */
function wordsOf(body: JsonObject): string {
  const { error, message, details, description, detail, title } = isObject(body.error) ? body.error : body;
  const texts = [error, message, details, description, detail ?? title].flat();
  return [...new Set(texts.filter((text) => text && typeof text === "string"))].join(" ");
}

function wordsIn(text: string): string {
  try {
    return wordsOf(JSON.parse(text));
  } catch {
    // These are the elements of OGC's XML exceptions and of S3's errors. Other markup is a page for people.
    const element = /<(?:\w+:)?(?:ExceptionText|ServiceException|Message)(?:\s[^>]*)?>([^<]+)/.exec(text)?.[1];
    return element ?? (/^\s*[<{[]|\0/.test(text) ? "" : text);
  }
}

export async function refusalByStatus(
  { body, status }: Response,
  url: URL,
  secrets?: string[],
): Promise<ServerRefusal> {
  let start = Buffer.alloc(0);
  for await (const chunk of body ?? []) {
    start = Buffer.concat([start, chunk]);
    if (start.length > MOST_BYTES) break;
  }
  const words = wordsIn(start.toString()).trim();
  return new ServerRefusal(
    `it answered with status ${status}${words && `: ${quoted(words, url, secrets)}`}. Check the link.`,
    status,
  );
}

/** ArcGIS sends its errors with the status 200. */
export function checkForError(members: JsonObject, url: URL, secrets?: string[]): void {
  const { error, features, type } = members;
  if (!isObject(error) || features || type) return;
  const code = typeof error.code === "number" ? ` ${error.code}` : "";
  const remedy = error.code === 498 || error.code === 499 ? "Add a valid one as ?token=." : "Check the link.";
  throw new ServerRefusal(`it answered with the error${code}: ${quoted(wordsOf(members), url, secrets)}. ${remedy}`);
}
