import type { WeightsMatrix } from "../../engine/weights/matrix.js";
import { type Found, type Offer, offerOf } from "../format.js";
import { textOf } from "../text/encoding.js";
import { readSwm } from "./swm.js";
import { readAsciiWeights, readGal, readGwt } from "./text.js";

const offersOf =
  (takes: Offer["takes"], read: (found: Found) => WeightsMatrix | Promise<WeightsMatrix>) =>
  (found: Found): Offer[] => [offerOf(found, takes, async () => ({ kind: "weights", contents: await read(found) }))];

export const swmOffers = offersOf([], ({ file }) => readSwm(file.path));
export const asciiWeightsOffers = offersOf(["encoding"], (found) => readAsciiWeights(textOf(found)));
export const galOffers = offersOf(["encoding"], (found) => readGal(textOf(found)));
export const gwtOffers = offersOf(["encoding"], (found) => readGwt(textOf(found), found.reading.messages));
