// Requests to a web source. They carry its secrets, so none goes anywhere but under its URL.

import { Refusal } from "../core/refusal.js";
import { quote } from "../core/wording.js";
import { causeOf, isOutage } from "../storage/outage.js";
import type { Reach } from "./allowed-hosts.js";
import { ConnectionDown, type WebConnection } from "./connections.js";
import { isWithin } from "./places.js";
import { ServerRefusal } from "./server-errors.js";

export function reachOf(connection: WebConnection): Reach {
  const own = [...new URL(connection.url).searchParams];
  const values = [...Object.values(connection.headers), ...own.map(([, value]) => value)];
  return {
    headers: connection.headers,
    // A server may echo only the token that follows a word such as Bearer.
    secrets: values.flatMap((value) => [value, ...value.split(/\s+/).slice(1)]),
    url(href, base, step) {
      const url = URL.canParse(href, base?.href) ? new URL(href, base) : undefined;
      if (!url || !isWithin(connection, url)) {
        const lead = { link: "it lies", redirect: "it redirects to a place", page: "its next page lies" }[step];
        throw new Refusal(
          `${lead} outside the connection ${quote(connection.name)}. Ask the operator to widen its url.`,
        );
      }
      for (const [name, value] of own) if (url.searchParams.get(name) !== value) url.searchParams.set(name, value);
      return url;
    },
    outage(error) {
      const { cause } = error as { cause?: NodeJS.ErrnoException };
      const isPassing = isOutage(cause) || /^UND_ERR_(SOCKET|\w+_TIMEOUT|RES_CONTENT_LENGTH)/.test(cause?.code ?? "");
      return isPassing ? new ConnectionDown(connection, causeOf(cause)) : undefined;
    },
  };
}

/** What the status of a source's last answer means for its job. */
export function blameSource(connection: WebConnection, error: unknown): unknown {
  const status = (error instanceof ServerRefusal && error.answered) || 0;
  if ([408, 429].includes(status) || (status >= 500 && status !== 501))
    return new ConnectionDown(connection, `it answers ${status}`);
  return status === 401 || status === 403
    ? new Refusal(
        `the connection ${quote(connection.name)} was denied access, with status ${status}. Check the link, or ask the operator to check its headers.`,
      )
    : error;
}
