// The requests for one link. They share one limit on bytes, and one on time.

import { createWriteStream } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { Refusal } from "../core/refusal.js";
import type { Settings } from "../settings.js";
import { fetchWithin, type Reach, reachOfHosts } from "./allowed-hosts.js";
import { refusalByStatus } from "./server-errors.js";

export interface Answer {
  path: string;
  /** Where it came from, after any redirects. */
  url: URL;
  headers: Headers;
  contentType?: string;
}

export class Downloads {
  private readonly deadline: AbortSignal;
  private bytes = 0;
  private files = 0;

  constructor(
    private readonly settings: Pick<Settings, "allowedHosts" | "linkSeconds" | "limits">,
    private readonly folder: string,
    private readonly stop: AbortSignal,
    readonly reach: Reach = reachOfHosts(settings.allowedHosts),
  ) {
    this.deadline = AbortSignal.timeout(1000 * settings.linkSeconds);
  }

  newPath(): string {
    return join(this.folder, `download-${this.files++}`);
  }

  /** The URL of a further page, if it may be fetched. */
  allowed({ href }: URL): URL {
    return this.reach.url(href, undefined, "page");
  }

  async get(url: URL, accept = "*/*"): Promise<Answer> {
    const { settings, deadline, stop, reach } = this;
    try {
      const signal = AbortSignal.any([stop, deadline]);
      const response = await fetchWithin(url.href, reach, { signal, headers: { accept } });
      if (!response.ok || !response.body) throw await refusalByStatus(response, url, reach.secrets);
      const path = await this.save(response.body);
      const { headers } = response;
      return { path, url: new URL(response.url), headers, contentType: headers.get("content-type") ?? undefined };
    } catch (error) {
      if (error instanceof Refusal || stop.aborted || (error as NodeJS.ErrnoException).syscall) throw error;
      const outage = reach.outage?.(error);
      if (outage) throw outage;
      throw new Refusal(
        deadline.aborted
          ? `it did not arrive in ${settings.linkSeconds} seconds (LINK_TIMEOUT_SECONDS). Upload the data instead.`
          : "its server could not be reached, or broke off. Check the link, and try again.",
      );
    }
  }

  /** Gives the path of a file with these bytes. A `length` that is known beforehand is refused sooner. */
  async save(body: AsyncIterable<Uint8Array>, length = 0): Promise<string> {
    const path = this.newPath();
    this.checkSize(this.bytes + length);
    await pipeline(this.counted(body), createWriteStream(path));
    return path;
  }

  private checkSize(bytes: number): void {
    const { maxUploadBytes } = this.settings.limits;
    if (bytes > maxUploadBytes)
      throw new Refusal(
        `it is larger than ${maxUploadBytes.toLocaleString("en-US")} bytes (MAX_UPLOAD_BYTES). Split it, or select a part.`,
        413,
      );
  }

  private async *counted(body: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    for await (const chunk of body) {
      this.bytes += chunk.length;
      this.checkSize(this.bytes);
      yield chunk;
    }
  }
}
