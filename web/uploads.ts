// Files on their way to the service, one at a time. They outlast the page that they were dropped on.
import { type Dataset, GeosillError, type UploadOptions } from "../src/client/index.js";
import { notify } from "./notices.js";
import { inFieldWords } from "./read-options.js";
import { explain, service } from "./service.js";
import { shared } from "./shared.js";

export interface Order {
  /** A file of data, and then its companions. */
  files: File[];
  options: UploadOptions;
  /** Whether the system in `options` replaces the file's own. */
  overrules: boolean;
  /** The refusal that this order answers. */
  after?: Transfer;
}

interface Uploaded {
  dataset: Dataset;
  /** Whether it kept its own system, though another was typed. */
  isKept?: boolean;
}

/** Uploads a file with the system that it states. Only one that states none gets `crs`. */
async function uploadKeepingSystem(form: FormData, { crs, ...options }: UploadOptions): Promise<Uploaded> {
  const dataset = await service.upload(form, options);
  if (!crs || dataset.crs !== "local" || dataset.kind === "model")
    return { dataset, isKept: Boolean(crs && dataset.crs && dataset.crs !== crs) };
  try {
    return { dataset: await service.correct(dataset, { crs }) };
  } catch (error) {
    await service.request(dataset.href, { method: "DELETE" });
    throw error;
  }
}

export interface Transfer extends Order, Partial<Uploaded> {
  key: number;
  refusal?: string;
  /** The layers or sheets to choose from, if the file has several. */
  layers?: string[];
}

export const isUnderWay = ({ dataset, refusal }: Transfer): boolean => !dataset && !refusal;

const [useUploads, changeUploads] = shared<Transfer[]>([]);

export { useUploads };

export const forget = (isPast: (transfer: Transfer) => unknown): void =>
  changeUploads((transfers) => transfers.filter((transfer) => !isPast(transfer)));

async function upload({ files, options, overrules, after }: Order): Promise<Uploaded> {
  const form = new FormData();
  for (const file of files) form.append("file", file);
  const asTyped = async () => ({ dataset: await service.upload(form, options) });
  if (overrules) return asTyped();
  // The user has seen this refusal, and answered it.
  const isAnswered = (error: unknown) => after && options.crs && /\bcrs\b/.test(explain(error));
  return uploadKeepingSystem(form, options).catch((error) => (isAnswered(error) ? asTyped() : Promise.reject(error)));
}

function refusalOf(error: unknown, { after }: Order): Partial<Transfer> {
  const layers = (error instanceof GeosillError ? error.layers : undefined) ?? after?.layers;
  return { refusal: inFieldWords(explain(error)), layers };
}

function tell({ files: [{ name }], dataset, refusal, isKept }: Transfer): void {
  notify(
    dataset
      ? {
          level: "success",
          text: `${name} was uploaded${isKept ? ", and keeps its own system" : ""}.`,
          link: { title: "Open it", route: `data/${dataset.id}` },
        }
      : {
          level: "error",
          text: `${name} was not uploaded. ${refusal}`,
          link: { title: "Back to the upload", route: "data" },
        },
  );
}

export const LIST_ID = "uploads";

/** The user may have gone to another page, or far down this one. */
function isListInView(): boolean {
  const box = document.getElementById(LIST_ID)?.getBoundingClientRect();
  return box !== undefined && box.bottom > 0 && box.top < innerHeight;
}

let lastKey = 0;
let queue: Promise<unknown> = Promise.resolve();

/** Resolves when the upload has ended, well or not. */
export function enqueue(order: Order): Promise<Transfer> {
  const waiting = { ...order, key: order.after?.key ?? ++lastKey };
  const show = (transfer: Transfer) =>
    changeUploads((transfers) =>
      [...transfers.filter(({ key }) => key !== transfer.key), transfer].sort((a, b) => a.key - b.key),
    );
  show(waiting);
  const warn = (event: Event) => event.preventDefault();
  addEventListener("beforeunload", warn);
  const ended = queue.then(async () => {
    const transfer = { ...waiting, ...(await upload(order).catch((error) => refusalOf(error, order))) };
    removeEventListener("beforeunload", warn);
    show(transfer);
    if (!isListInView()) tell(transfer);
    return transfer;
  });
  queue = ended;
  return ended;
}
