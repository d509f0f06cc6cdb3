// One attempt's deliveries of a job's outputs to connections. All tables of one connection go in one transaction.

import { constants, copyFile, mkdtemp, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Bucket } from "../../connectors/bucket.js";
import { ConnectionDown } from "../../connectors/connections.js";
import type { Layout } from "../../connectors/postgis/fit.js";
import { commitOnce, type TableReceipt } from "../../connectors/postgis/once.js";
import { inTransaction, type Session } from "../../connectors/postgis/session.js";
import { TargetTable } from "../../connectors/postgis/target-table.js";
import { LOCAL } from "../../core/crs.js";
import type { Message } from "../../core/messages.js";
import { Refusal, refusedAs } from "../../core/refusal.js";
import { counted, listed } from "../../core/wording.js";
import type { PreparedDataset } from "../../formats/dataset.js";
import { isSentAsStored } from "../../formats/media-types.js";
import type { Outcome } from "../../runtime/execute.js";
import type { ClaimedJob } from "../../storage/jobs.js";
import type { Services } from "../services.js";
import type { ObjectTarget, TableTarget, Target } from "../submit/connections.js";

/** The version that an object had when its delivery began. It is null if there was none. */
type ObjectReceipt = { version?: string | null };

const layoutOf = ({ kind, description }: PreparedDataset): Layout => ({
  ...description,
  hasShapes: kind === "features",
  isKnown: true,
});

const blaming =
  (...targets: Target[]) =>
  (error: unknown): never => {
    throw refusedAs(targets.map(({ output, place }) => `outputs.${output} to ${place.shown}`).join(", and "), error);
  };

export class Deliveries {
  /** What has been delivered so far, as in "3 rows to connection://…". */
  readonly done: string[] = [];
  private readonly databases: TableTarget[][];
  private readonly objects: ObjectTarget[];
  /** Each output as a file of our own, since storing it moves the original. */
  private readonly files = new Map<string, string>();

  /** `stop` is aborted if the job turns out to be no longer this attempt's. */
  constructor(
    private readonly services: Services,
    private readonly job: ClaimedJob,
    private readonly targets: Target[],
    private readonly folder: string,
    private readonly stop: AbortController,
  ) {
    const tables = targets.filter((target) => "mode" in target);
    const connections = new Set(tables.map(({ place }) => place.connection));
    this.databases = [...connections].map((connection) =>
      tables.filter(({ place }) => place.connection === connection),
    );
    this.objects = targets.filter((target) => "format" in target);
  }

  private get terms() {
    return { settings: this.services.settings, signal: this.stop.signal };
  }

  private get turn() {
    return { signal: this.stop.signal, tenant: this.job.tenant };
  }

  private async inBucket<T>(target: ObjectTarget, work: (bucket: Bucket) => Promise<T>): Promise<T> {
    const { Bucket } = await import("../../connectors/bucket.js");
    return Bucket.within(target.place.connection, this.stop.signal, work).catch(blaming(target));
  }

  private async checkTables(layoutFor: (output: string) => Layout): Promise<void> {
    for (const tables of this.databases)
      for (const target of tables) {
        const { place, mode, output } = target;
        const open = (session: Session) => TargetTable.open(session, place, mode, layoutFor(output));
        await inTransaction(place.connection, "read", this.terms, open).catch(blaming(target));
      }
  }

  /** Before the work: finds a connection that is down or turns us away, and a table that cannot fit. */
  async check(foreseen: (output: string) => Layout): Promise<void> {
    await this.checkTables(foreseen);
    for (const target of this.objects) await this.inBucket(target, (bucket) => bucket.listIfAllowed(target.place.key));
  }

  /** Makes the files to send, so that an output that cannot be written is found before anything has changed. */
  async prepare({ datasets, values }: Outcome): Promise<void> {
    for (const target of this.targets) {
      const { output, place } = target;
      const format = "format" in target ? target.format : undefined;
      const path = join(await mkdtemp(join(this.folder, "delivery-")), `data.${format?.extension ?? "layer"}`);
      const { kind, file: source, layout = null } = datasets[output] ?? {};
      if (!source) await writeFile(path, JSON.stringify(values[output]));
      else if (!format || isSentAsStored(format, layout)) await copyFile(source, path, constants.COPYFILE_FICLONE);
      else {
        const conversion = { kind, source, layout, format: format.name, target: path, name: place.name };
        await this.services.threadPool.run("convert", conversion, this.turn).catch(blaming(target));
      }
      this.files.set(output, path);
    }
    if (this.databases.length > 1) await this.checkTables((output) => layoutOf(datasets[output]));
  }

  /** Gives what there is to say of it. Tables go first, since a table can still refuse a row. */
  async deliver({ datasets }: Outcome): Promise<Message[]> {
    const messages: Message[] = [];
    try {
      for (const tables of this.databases) {
        messages.push(...(await this.toDatabase(tables, datasets)));
        for (const { output, place } of tables)
          this.done.push(`${counted(datasets[output].description.count, "row")} of ${output} to ${place.shown}`);
      }
      for (const target of this.objects) {
        messages.push(await this.inBucket(target, (bucket) => this.toObject(bucket, target)));
        this.done.push(`${target.output} to ${target.place.shown}`);
      }
    } catch (error) {
      const rest = this.done.length > 0 ? `Delivered before that: ${listed(this.done)}.` : "Nothing was delivered.";
      // A commit whose answer was lost may have arrived, so an outage cannot say that nothing did.
      if (error instanceof Refusal || (error instanceof ConnectionDown && this.done.length > 0))
        error.message += ` ${rest}`;
      throw error;
    }
    return messages;
  }

  private async note(target: string, receipt: TableReceipt | ObjectReceipt): Promise<void> {
    if (!(await this.services.storage.receipts.note(this.job, target, receipt))) this.stop.abort();
    this.stop.signal.throwIfAborted();
  }

  private toDatabase(tables: TableTarget[], datasets: Outcome["datasets"]): Promise<Message[]> {
    const { job, services } = this;
    const places = tables.map(({ place }) => place);
    const [{ connection }] = places;
    const attempted = {
      jobId: job.id,
      attempt: job.attempt,
      earlier: () => services.storage.receipts.find<TableReceipt>(job, connection.name),
      note: (receipt: TableReceipt) => this.note(connection.name, receipt),
    };
    let blamed = tables;
    return commitOnce(connection, places, this.terms, attempted, async (session) => {
      const messages: Message[] = [];
      for (const target of tables) {
        blamed = [target];
        messages.push(...(await this.toTable(session, target, datasets[target.output])));
      }
      blamed = tables;
      return messages;
    }).catch((error) => blaming(...blamed)(error));
  }

  private async toTable(session: Session, { output, place, mode }: TableTarget, dataset: PreparedDataset) {
    const [layout, { crs, count }] = [layoutOf(dataset), dataset.description];
    const table = await TargetTable.open(session, place, mode, layout);
    const shapes = layout.hasShapes ? await table.shapesFor(crs ?? LOCAL.id) : undefined;
    const file = this.files.get(output) as string;
    const order = { file, target: `${file}.copy`, spellings: table.spellings, shapes };
    const { shape, zoned, messages } = await this.services.threadPool.run("encodeCopyRows", order, this.turn);
    await table.load(order.target, count, {
      zoned,
      geometry: shapes && `${shape}${shapes.hasZ ? "Z" : ""}, ${shapes.srid}`,
    });
    const text = `${mode === "append" ? "appended" : "delivered"} ${counted(count, "row")} to ${place.shown}.`;
    return [{ level: "info", text } as const, ...table.messages, ...messages].map((said) => ({
      ...said,
      text: `${output}: ${said.text}`,
    }));
  }

  private async toObject(bucket: Bucket, { output, place, format }: ObjectTarget): Promise<Message> {
    const { job, services } = this;
    const file = { path: this.files.get(output) as string, mediaType: format.mediaType, jobId: job.id };
    const earlier = await services.storage.receipts.find<ObjectReceipt>(job, place.shown);
    let found = await bucket.look(place.key);
    // An earlier attempt's object may have arrived, and been replaced since.
    if (earlier && found.version && found.version !== earlier.version && found.jobId !== job.id)
      return {
        level: "warning",
        text: `${output}: ${place.shown} was written again after this job's delivery began, and keeps that later version.`,
      };
    for (let takesConditions = true; found.jobId !== job.id; ) {
      const { version } = found;
      const confirm = () => this.note(place.shown, { version });
      if (await bucket.put(place.key, file, takesConditions ? version : undefined, confirm)) break;
      found = await bucket.look(place.key);
      takesConditions = found.version !== version;
    }
    return { level: "info", text: `${output}: delivered to ${place.shown}.` };
  }
}
