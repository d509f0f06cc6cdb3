// Inputs that are links to other servers. A job fetches them anew in each attempt, and they are never stored.

import { createWriteStream, readdirSync } from "node:fs";
import { copyFile, mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import { Refusal } from "../core/refusal.js";
import { listed, quote } from "../core/wording.js";
import type { ReadOptions } from "../formats/reading.js";
import type { Settings } from "../settings.js";
import { fetchAllowed, shownUrl } from "./outbound.js";
import type { Services } from "./services.js";
import { readInThread } from "./transfers.js";
import { parseUploadOptions, uploadParameters } from "./upload-options.js";

/** The upload options after the # of a link. That part of a URL is never sent to its server. */
export const optionsIn = (url: URL): ReadOptions =>
  parseUploadOptions(uploadParameters(new URLSearchParams(url.hash.slice(1))));

/** The simulated data that comes with the service, which a link names as /examples/FILE. */
const EXAMPLES = fileURLToPath(new URL("../web/examples", import.meta.url));
export const isExample = (href: string): boolean => href.startsWith("/examples/");

const urlOf = (href: string) => new URL(href, "http://here");
export const fileNameIn = (href: string): string => urlOf(href).pathname.split("/").at(-1) ?? "";

export function examplePath(href: string): string {
  const names = readdirSync(EXAMPLES);
  const name = names.find((known) => href.split("#")[0] === `/examples/${known}`);
  if (!name) throw new Refusal(`there is no example ${quote(href)}. The examples are ${listed(names, 30)}.`);
  return join(EXAMPLES, name);
}

async function download(
  href: string,
  path: string,
  { allowedHosts, linkSeconds, limits }: Settings,
  stop: AbortSignal,
): Promise<void> {
  const deadline = AbortSignal.timeout(1000 * linkSeconds);
  try {
    const response = await fetchAllowed(href, allowedHosts, { signal: AbortSignal.any([stop, deadline]) });
    const { body, ok, status } = response;
    if (!ok || !body) {
      await body?.cancel();
      throw new Refusal(`it answered with status ${status}. Check the link.`);
    }
    let bytes = 0;
    await pipeline(async function* () {
      for await (const chunk of body) {
        bytes += chunk.length;
        if (bytes > limits.maxUploadBytes)
          throw new Refusal(
            `it is larger than ${limits.maxUploadBytes.toLocaleString("en-US")} bytes (MAX_UPLOAD_BYTES). Split it.`,
            413,
          );
        yield chunk;
      }
    }, createWriteStream(path));
  } catch (error) {
    if (error instanceof Refusal || stop.aborted || (error as NodeJS.ErrnoException).syscall) throw error;
    throw new Refusal(
      deadline.aborted
        ? `it did not arrive in ${linkSeconds} seconds (LINK_TIMEOUT_SECONDS). Upload the file instead.`
        : "its server could not be reached, or broke off. Check the link, and try again.",
    );
  }
}

export async function readOutside(
  services: Services,
  tenant: string,
  href: string,
  scratch: string,
  signal: AbortSignal,
) {
  const url = urlOf(href);
  const options = optionsIn(url);
  const folder = await mkdtemp(join(scratch, "link-"));
  const file = { name: fileNameIn(href), path: join(folder, "download") };
  try {
    await (isExample(href)
      ? copyFile(examplePath(href), file.path)
      : download(href, file.path, services.settings, signal));
    return {
      name: options.name ?? file.name,
      ...(await readInThread(services, tenant, { files: [file], folder }, options, signal)),
    };
  } catch (error) {
    throw error instanceof Refusal
      ? new Refusal(`The link ${isExample(href) ? url.pathname : shownUrl(url)}: ${error.message}`, error.status)
      : error;
  }
}
