// What the connectors to paged services share: asking for a page, and making one layer of them all.

import type { Message } from "../core/messages.js";
import { Refusal } from "../core/refusal.js";
import { counted } from "../core/wording.js";
import type { Joining, joinPages, Page } from "../formats/pages/join.js";
import { checkTableSize, type Limits } from "../formats/reading.js";
import type { Answer, Downloads } from "./download.js";
import { checkForError } from "./server-errors.js";

/** What a connector works with. Parsing is lent to it, since that belongs in a thread. */
export interface Fetching {
  downloads: Downloads;
  limits: Limits;
  skim(file: Pick<Page, "path" | "contentType">): Promise<Page | null>;
  join(order: Pick<Joining, "pages" | "contentCrs" | "target">): ReturnType<typeof joinPages>;
}

export interface Fetched {
  path: string;
  contentType?: string;
  /** Whether the file was written here from the server's pages, and so is in UTF-8 whatever they were in. */
  isJoined: boolean;
  messages: Message[];
}

export type JsonAnswer = Answer & Page;

/** The server's pages do not add up to its layer. */
export class BrokenPaging extends Refusal {
  constructor(cause: string) {
    super(
      `${cause}. Its server does not page reliably, or the layer changed meanwhile. Try again, or export the layer and upload that.`,
    );
  }
}

export const asItCame = ({ path, contentType }: Answer): Fetched => ({
  path,
  contentType,
  isJoined: false,
  messages: [],
});

/** A page without the rest of its answer, which cannot be sent to a thread. */
export const pageOf = ({ url: _, headers: __, ...page }: JsonAnswer): Page => page;

export async function ask({ downloads, skim }: Fetching, url: URL, accept?: string): Promise<Answer | JsonAnswer> {
  const answer = await downloads.get(url, accept);
  const page = await skim({ path: answer.path, contentType: answer.contentType });
  if (page) checkForError(page.members, url, downloads.reach.secrets);
  return { ...answer, ...page };
}

export const isJson = (answer: Answer): answer is JsonAnswer => "members" in answer;
export const isPage = (answer: Answer): answer is JsonAnswer =>
  isJson(answer) && Array.isArray(answer.members.features);

/** The pages of one query, in order. */
export class PageList {
  readonly pages: Page[] = [];
  count = 0;
  private readonly digests = new Set<string>();

  /** `expected` is how many features the server says there are. */
  constructor(
    private readonly fetching: Fetching,
    readonly expected: number | undefined,
  ) {
    checkTableSize(expected ?? 0, 0, fetching.limits);
  }

  add(answer: Answer): JsonAnswer {
    const number = this.pages.length + 1;
    if (!isPage(answer)) throw new BrokenPaging(`its page ${number} is not a list of features in JSON`);
    const { count, digest } = answer;
    if (count > 0 && this.digests.has(digest)) throw new BrokenPaging(`its page ${number} repeats an earlier one`);
    this.digests.add(digest);
    this.pages.push(pageOf(answer));
    this.count += count;
    checkTableSize(this.count, 0, this.fetching.limits);
    return answer;
  }

  /** `skipped` is the offset that the link itself asks for. */
  async join(skipped: number, contentCrs?: string): Promise<Fetched> {
    const { pages, count, expected = 0, fetching } = this;
    if (count < expected)
      throw new BrokenPaging(`it gave ${count.toLocaleString("en-US")} of its ${counted(expected, "feature")}`);
    const target = fetching.downloads.newPath();
    const { repeats, messages } = await fetching.join({ pages, contentCrs, target });
    // Where one feature slid onto two pages, another slid onto none.
    if (repeats > 0) throw new BrokenPaging(`${counted(repeats, "feature")} came on two of its pages`);
    if (pages.length > 1)
      messages.push({ level: "info", text: `${counted(count, "feature")} came in ${pages.length} pages.` });
    if (skipped > 0)
      messages.push({
        level: "warning",
        text: `the link's offset leaves out ${counted(skipped, "matching record")}. Remove it to use all.`,
      });
    return { path: target, isJoined: true, messages };
  }
}

/** A parameter of a URL, by a pattern for its name. ArcGIS and WFS take names in any letter case. */
export const parameter = (url: URL, name: string): string | undefined =>
  [...url.searchParams].find(([given, value]) => value && new RegExp(`^(${name})$`, "i").test(given))?.[1];

/** The URL with these parameters set, or removed where the value is null. */
export function withParameters(url: URL, values: Record<string, string | number | null>): URL {
  const changed = new URL(url);
  for (const [name, value] of Object.entries(values)) {
    for (const given of url.searchParams.keys())
      if (given.toLowerCase() === name.toLowerCase()) changed.searchParams.delete(given);
    if (value !== null) changed.searchParams.set(name, String(value));
  }
  return changed;
}
