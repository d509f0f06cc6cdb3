// The only place from which the service makes a web request of its own.
import { Refusal } from "../core/refusal.js";
import { quote } from "../core/wording.js";

/** This is enough for a link that passes through a download service, and soon ends a loop. */
const MAX_REDIRECTS = 5;

/** Whether the URL matches an entry of ALLOWED_HOSTS: a host, a host with a port, or `*.` and a domain. */
export function isAllowed(url: URL, allowedHosts: string[]): boolean {
  const withPort = `${url.hostname}:${url.port || (url.protocol === "https:" ? 443 : 80)}`;
  const fits = (entry: string) =>
    [url.hostname, withPort].some((name) => (entry.startsWith("*.") ? name.endsWith(entry.slice(1)) : name === entry));
  return /^https?:$/.test(url.protocol) && allowedHosts.some(fits);
}

/** A URL as messages show it: without its query, which may hold a secret. */
export const shownUrl = (url: URL): string => quote(url.origin + url.pathname);

/** `lead` starts the sentence that refuses its host. */
export function allowedUrl(href: string, allowedHosts: string[], base?: URL, lead = "its host"): URL {
  if (!URL.canParse(href, base?.href)) throw new Refusal("this is not a URL. Give one that starts with https://.", 400);
  const url = new URL(href, base);
  if (url.username || url.password)
    throw new Refusal("a URL cannot hold a user name or password. Use a token in its query.", 400);
  if (!isAllowed(url, allowedHosts))
    throw new Refusal(`${lead} is not in ALLOWED_HOSTS: ${quote(url.host)}. Ask the operator to add it.`);
  return url;
}

/** Where the requests for one link may go, and what they carry. */
export interface Reach {
  /** The URL to ask for, unless it is out of reach. `step` says how the link led there. */
  url(href: string, base: URL | undefined, step: "link" | "redirect" | "page"): URL;
  headers?: Record<string, string>;
  /** What must be struck out of a server's words. */
  secrets?: string[];
  /** The error to throw for a request that failed on its way, if it is worth trying again. */
  outage?(error: unknown): Error | undefined;
}

const LEADS = { link: undefined, redirect: "it redirects to a host that", page: "its next page is on a host that" };

export const reachOfHosts = (allowedHosts: string[]): Reach => ({
  url: (href, base, step) => allowedUrl(href, allowedHosts, base, LEADS[step]),
});

/** Follows redirects only within reach, and for a POST only those that keep its body. */
export async function fetchWithin(href: string, reach: Reach, init: RequestInit): Promise<Response> {
  let url = reach.url(href, undefined, "link");
  const headers = new Headers(init.headers);
  for (const [name, value] of Object.entries(reach.headers ?? {})) headers.set(name, value);
  for (let hop = 0; hop <= MAX_REDIRECTS; hop++) {
    const response = await fetch(url, { ...init, headers, redirect: "manual" });
    const location = response.headers.get("location");
    if (!location || !(init.body ? [307, 308] : [301, 302, 303, 307, 308]).includes(response.status)) return response;
    await response.body?.cancel();
    url = reach.url(location, url, "redirect");
  }
  throw new Refusal(`it redirects more than ${MAX_REDIRECTS} times. Give the final URL.`);
}

export const fetchAllowed = (href: string, allowedHosts: string[], init: RequestInit): Promise<Response> =>
  fetchWithin(href, reachOfHosts(allowedHosts), init);
