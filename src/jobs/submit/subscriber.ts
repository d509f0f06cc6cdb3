import { allowedUrl } from "../../connectors/allowed-hosts.js";
import { refusedAs } from "../../core/refusal.js";
import type { NewCallback } from "../../storage/jobs.js";

const SUBSCRIPTIONS = { successUri: "successful", inProgressUri: "running", failedUri: "failed" } as const;

export type Subscriber = Partial<Record<keyof typeof SUBSCRIPTIONS, string>>;

/** The callbacks that a request or a workflow asks for. */
export function callbacksOf(
  { subscriber = {} }: { subscriber?: Subscriber },
  baseUrl: string,
  allowedHosts: string[],
): NewCallback[] {
  return Object.entries(subscriber).map(([name, href]) => {
    const status = SUBSCRIPTIONS[name as keyof Subscriber];
    try {
      return { status, url: allowedUrl(href, allowedHosts).href, baseUrl };
    } catch (error) {
      throw refusedAs(`subscriber.${name}`, error);
    }
  });
}
