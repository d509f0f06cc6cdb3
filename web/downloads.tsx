import { parse as parseDisposition } from "content-disposition";
import type { Dataset } from "../src/client/index.js";
import { ActionButton } from "./action.js";
import { service } from "./service.js";

/** How long the browser is given to begin saving a file that was fetched. */
const SAVING_MS = 60_000;

const follow = (href: string, download: string) =>
  Object.assign(document.createElement("a"), { href, download }).click();

/**
 * The file is always asked for here first, since a browser keeps a link's refusal to itself. Without a key the browser
 * then streams it to disk. A link cannot carry a key, so with one the file passes through the page.
 */
async function save(href: string): Promise<void> {
  const response = await service.open({ href });
  if (!service.key) {
    await response.body?.cancel();
    follow(href, "");
    return;
  }
  const { filename = "" } = parseDisposition(response.headers.get("content-disposition") ?? "").parameters;
  const url = URL.createObjectURL(await response.blob());
  follow(url, filename);
  setTimeout(() => URL.revokeObjectURL(url), SAVING_MS);
}

/** A button for each format. A conversion may outlast the page, so a refusal comes as a notice. */
export function Downloads({ dataset }: { dataset: Dataset }) {
  return (
    <span class="downloads">
      <span class="muted">Download</span>
      {dataset.links
        .filter(({ rel }) => rel === "enclosure")
        .map(({ href, title }) => (
          <ActionButton
            key={href}
            action={() => save(href)}
            failure={`${dataset.title} was not downloaded as ${title}`}
          >
            {title}
          </ActionButton>
        ))}
    </span>
  );
}
