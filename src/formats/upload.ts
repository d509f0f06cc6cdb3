import { Refusal } from "../core/refusal.js";
import { listed, quote } from "../core/wording.js";
import type { Data } from "./dataset.js";
import { Offers } from "./find-offers.js";
import type { Offer } from "./format.js";
import type { NamedFile, Reading, ReadOptions } from "./reading.js";
import { baseNameOf, isLitter, stemOf } from "./vector/parts.js";

export interface Upload {
  files: NamedFile[];
  /** Holds the files, and whatever is made from them. */
  folder: string;
}

/** Names in archives can be long and differ only at the end, so they are cut far later than other text. */
const LONGEST_NAME = 500;

/** Offers that share a name get their longer ones. */
function toldApart(offers: Offer[]): Offer[] {
  const isShared = (name: string) => offers.filter((offer) => offer.name === name).length > 1;
  return offers.map((offer) => (isShared(offer.name) ? { ...offer, name: offer.fullName ?? offer.name } : offer));
}

function chooseOffer(offers: Offer[], wanted: string | undefined): Offer {
  const names = (some: Offer[]) =>
    listed(
      some.map(({ name }) => `"${name.length > LONGEST_NAME ? `…${name.slice(-LONGEST_NAME)}` : name}"`),
      60,
    );
  if (wanted === undefined) {
    const likely = offers.filter(({ isLikelyNotes }) => !isLikelyNotes);
    const choices = likely.length > 0 ? likely : offers;
    if (choices.length > 1)
      throw new Refusal(
        `The upload has ${choices.length} layers: ${names(choices)}. Choose one with the layer parameter.`,
      );
    return choices[0];
  }
  const fold = (name: string) => name.normalize("NFC").trim().toLowerCase();
  const tests = [
    (name: string) => name === wanted,
    (name: string) =>
      [name, baseNameOf(name)].some((spelling) => [wanted, stemOf(wanted)].map(fold).includes(fold(spelling))),
  ];
  const matches = tests.map((test) => offers.filter(({ name }) => test(name))).find((found) => found.length > 0) ?? [];
  if (matches.length === 1) return matches[0];
  if (matches.length > 1)
    throw new Refusal(
      `layer: ${quote(wanted)} fits several layers (${names(matches)}). Give its folder too, or upload it alone.`,
    );
  if (offers[0].name === "")
    throw new Refusal(`layer: this parameter does not apply to ${offers[0].label}. Leave it out.`, 400);
  throw new Refusal(`layer: there is no layer ${quote(wanted)}. The layers are ${names(offers)}.`);
}

function readChosen(offers: Offer[], options: ReadOptions): Promise<Data> {
  const { takes, label, read } = chooseOffer(offers, options.layer);
  const idle = Object.entries(options).find(
    ([name, value]) => value !== undefined && !["name", "layer", ...takes].includes(name),
  );
  if (idle) throw new Refusal(`${idle[0]}: this parameter does not apply to ${label}. Leave it out.`, 400);
  return read();
}

/** Reads the one layer, raster or model that an upload holds, or the one that `layer` picks among its `layers`. */
export async function readUpload({ files, folder }: Upload, reading: Reading): Promise<Data & { layers?: string[] }> {
  const offers = toldApart(
    await new Offers(folder, reading).of(files.length > 1 ? files.filter(({ name }) => !isLitter(name)) : files),
  );
  const layers = offers.length > 1 ? offers.map(({ name }) => name) : undefined;
  try {
    return { ...(await readChosen(offers, reading.options)), layers };
  } catch (error) {
    throw error instanceof Refusal ? Object.assign(error, { layers }) : error;
  }
}
