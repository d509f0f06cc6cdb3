// How the client talks to the service.
import type { Link, Problem } from "./resources.js";

/** The service's answer to a request that it refused, or a job that failed or was dismissed. */
export class GeosillError extends Error {
  override readonly name = "GeosillError";

  constructor(
    readonly status: number,
    detail: string,
    /** Each fault of a refused request by itself. There may be more than the message tells of. */
    readonly faults = [detail],
    /** If a refused file has several layers or sheets: the values for `layer`. */
    readonly layers?: string[],
  ) {
    super(detail);
  }
}

/** Whether to ask again later. Any error but the service's own refusal may come from the network, or from a proxy. */
export const isPassing = (error: unknown): boolean =>
  error instanceof GeosillError
    ? error.status >= 500 || error.status === 408 || error.status === 429
    : ["TypeError", "SyntaxError", "TimeoutError"].includes((error as Error).name);

export const asJson = (method: string, body: unknown, headers = {}): RequestInit => ({
  method,
  body: JSON.stringify(body),
  headers: { "content-type": "application/json", ...headers },
});

/** A path whose values are escaped, so that no id can name another route. */
export const route = (parts: TemplateStringsArray, ...values: (string | number)[]): string =>
  String.raw(parts, ...values.map(encodeURIComponent));

/** A link with more parameters. A list is joined by commas, and `null` is sent empty. */
export function withQuery(href: string, values: object): string {
  const [, path, search, fragment] = /^([^?#]*)\??([^#]*)(.*)$/s.exec(href) as string[];
  const query = new URLSearchParams(search);
  for (const [name, value] of Object.entries(values)) if (value !== undefined) query.set(name, String(value ?? ""));
  return `${path}${query.size > 0 ? `?${query}` : ""}${fragment}`;
}

/** The most items that one request asks for. */
const PAGE_LENGTH = 1000;

export class Transport {
  readonly url: string;

  constructor(
    url = "http://127.0.0.1:8080",
    public key?: string,
  ) {
    this.url = url.replace(/\/+$/, "");
  }

  /**
   * Sends a request to any route. A link is followed on this client's own service, whatever host it names, so the key
   * goes nowhere else.
   */
  async request(pathOrLink: string, init: RequestInit = {}): Promise<Response> {
    const path = pathOrLink.replace(
      /^https?:\/\/[^/]+(\/[^?]*?)??(?=\/(jobs|datasets|collections|connections|processes|schedules|workflows|signed)\b)/,
      "",
    );
    if (!path.startsWith("/")) throw new GeosillError(400, "This is not a link to the service.");
    const headers = new Headers(init.headers);
    if (this.key && !headers.has("authorization")) headers.set("authorization", `Bearer ${this.key}`);
    const response = await fetch(this.url + path, { ...init, headers });
    if (response.ok) return response;
    const problem = (await response.json().catch(() => null)) as Problem | null;
    throw new GeosillError(
      response.status,
      problem?.detail ?? `The service answered with status ${response.status}.`,
      problem?.faults,
      problem?.layers,
    );
  }

  async json<Body>(path: string, init?: RequestInit): Promise<Body> {
    return (await this.request(path, init)).json() as Promise<Body>;
  }

  /** The pages of a list, each fetched when the one before has been used. */
  protected async *pages<Page extends object>(path: string, limit = Infinity): AsyncGenerator<Page> {
    for (let next: string | undefined = withQuery(path, { limit: Math.min(limit, PAGE_LENGTH) }); next; ) {
      const page: Page & { links: (Link & { rel: string })[] } = await this.json(next);
      yield page as Page;
      next = page.links.find(({ rel }) => rel === "next")?.href;
    }
  }

  /** The first items of a list, which its pages hold under `key`. */
  protected async list<Item>(path: string, key: string, limit = Infinity): Promise<Item[]> {
    const items: Item[] = [];
    for await (const page of this.pages<Record<string, Item[]>>(path, limit))
      if (items.push(...page[key]) >= limit) break;
    return items.slice(0, limit);
  }
}
