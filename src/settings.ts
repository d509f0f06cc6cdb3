import { readFileSync } from "node:fs";
import { availableParallelism, totalmem } from "node:os";
import { resolve } from "node:path";
import { z } from "zod";
import { bucketOf, type Connection, parseConnections } from "./connectors/connections.js";
import { quote } from "./core/wording.js";

/** The service cannot start, for a reason that its operator can mend. */
export class SetupError extends Error {}

/** Node's timers hold 2³¹ milliseconds, and one that is set for longer fires at once. This is 23 days. */
const LONGEST_TIMER_SECONDS = 2e6;
/** PostgreSQL's dates begin in 4713 BC, so it could not count a much longer time back from today. */
const LONGEST_RETENTION_DAYS = 1e6;

const WHOLE = "a positive whole number";
const count = (usual: number) => z.coerce.number().int().positive().default(usual).describe(WHOLE);
const optionalCount = () => z.coerce.number().int().positive().optional().describe(WHOLE);
const url = (protocol: RegExp, description: string) => z.url({ protocol }).optional().describe(description);

const amount = () => z.coerce.number().positive().optional().describe("a positive number");
const list = (text: string | undefined): string[] =>
  text
    ?.toLowerCase()
    .split(",")
    .map((entry) => entry.trim()) ?? [];

/** Matches the scheme, the kind, any user and password, the list of hosts, and for Sentinel the master and database. */
export const REDIS_GROUP_URL =
  /^(rediss?)\+(cluster|sentinel(?=:\/\/[^/]+\/[^/])):\/\/(?:([^@/:]*):([^@/]*)@)?([^@/]+)(?:\/([^/]*)(?:\/(\d+))?)?$/;

const megabytes = Math.min(totalmem(), process.constrainedMemory() || Infinity) / 2 ** 20;
const cores = availableParallelism();

export const environment = z.object({
  HOST: z.string().default("127.0.0.1"),
  PORT: z.coerce.number().int().min(0).max(65535).default(8080),
  PUBLIC_URL: url(/^https?$/, "an http or https URL"),
  DATA_DIR: z.string().default(".geosill"),
  DATABASE_URL: z
    .string()
    .regex(/^(postgres(ql)?|socket):/)
    .optional()
    .describe("a postgresql:// URL"),
  DATABASE_TIMEOUT_SECONDS: count(15),
  REDIS_URL: z
    .string()
    .refine((text) => (/^rediss?:/.test(text) ? URL.canParse(text) : REDIS_GROUP_URL.test(text)))
    .optional()
    .describe("a URL that starts with redis://, redis+cluster:// or redis+sentinel://, or the same with rediss"),
  S3_BUCKET: z.string().optional(),
  S3_ENDPOINT: url(/^https?$/, "an http or https URL"),
  API_KEYS: z
    .string()
    .regex(/^\s*[\w.-]+:[^\s,]+\s*(,\s*[\w.-]+:[^\s,]+\s*)*$/)
    .optional()
    .describe("a list such as tenant:key,tenant:key"),
  ALLOWED_HOSTS: z
    .string()
    .regex(/^(\s*((\*\.)?[\w.-]+|\[[\da-f:]+\])(:\d+)?\s*(,|$))+$/i)
    .optional()
    .describe("a list such as data.example.org,*.example.com,10.0.0.5:9000"),
  CONNECTIONS: z.string().optional(),
  CORS_ORIGINS: z
    .string()
    .regex(/^(\*|(\s*https?:\/\/[^\s,/]+\s*(,|$))+)$/i)
    .optional()
    .describe("* or a list such as https://maps.example.org"),
  BASE_MAP_URL: z
    .string()
    .regex(/^https?:\/\/[\w.:-]+\/.*\{z\}/)
    .optional()
    .describe("a tile address such as https://tiles.example.org/{z}/{x}/{y}.png"),
  BASE_MAP_CREDIT: z.string().optional(),
  RATE_LIMIT_PER_MINUTE: optionalCount(),
  MAX_QUEUED_JOBS: count(10_000),
  MAX_TENANT_BYTES: amount(),
  JOB_TIMEOUT_SECONDS: z.coerce
    .number()
    .positive()
    .max(LONGEST_TIMER_SECONDS)
    .default(21_600)
    .describe(`a positive number up to ${LONGEST_TIMER_SECONDS}`),
  LINK_TIMEOUT_SECONDS: count(300),
  DRAIN_SECONDS: z.coerce
    .number()
    .min(0)
    .max(LONGEST_TIMER_SECONDS)
    .default(20)
    .describe(`a number from 0 to ${LONGEST_TIMER_SECONDS}`),
  SWEEP_SECONDS: count(30),
  MAX_WORKER_MEMORY_MB: count(Math.floor(0.85 * megabytes)),
  JOB_RETENTION_DAYS: amount(),
  DATASET_RETENTION_DAYS: amount(),
  LOG_LEVEL: z.enum(["trace", "debug", "info", "warn", "error", "silent"]).default("info"),
  COMPUTE_THREADS: count(cores),
  CONCURRENT_JOBS: count(2),
  MAX_UPLOAD_BYTES: count(2 ** 30),
  MAX_UNPACKED_BYTES: count(2 ** 32),
  MAX_FEATURES: optionalCount(),
  MAX_FIELDS: count(2000),
  MAX_VERTICES: count(50_000_000),
  MAX_RASTER_CELLS: count(100_000_000),
});

const timerSeconds = (seconds: number): number => Math.min(seconds, LONGEST_TIMER_SECONDS);
const retentionDays = (days: number | undefined) => days && Math.min(days, LONGEST_RETENTION_DAYS);

function parseKeys(list: string | undefined): Map<string, string> {
  const entries = list?.split(",").map((entry) => entry.trim().split(/:(.*)/)) ?? [];
  const tenantsByKey = new Map(entries.map(([tenant, key]) => [key, tenant]));
  if (tenantsByKey.size < entries.length)
    throw new SetupError("API_KEYS has the same key twice. Give each tenant keys of its own.");
  return tenantsByKey;
}

/** The top folders of the service's own objects, which hold every tenant's data. */
const OWN_FOLDERS = /^($|(datasets|links|pieces)\/)/;

function readConnections({ CONNECTIONS: path, S3_BUCKET, S3_ENDPOINT }: z.output<typeof environment>): Connection[] {
  if (!path) return [];
  let text: string;
  try {
    text = readFileSync(path, "utf8");
  } catch (error) {
    // The value stays out of the message, since it may be the JSON itself.
    throw new SetupError(
      `CONNECTIONS must be the path of a JSON file, and none could be read there (${(error as NodeJS.ErrnoException).code}).`,
    );
  }
  const { connections, faults } = parseConnections(text);
  const originOf = (endpoint: string | undefined) => endpoint && new URL(endpoint).origin;
  for (const connection of connections) {
    if (connection.type !== "s3" || originOf(connection.endpoint) !== originOf(S3_ENDPOINT)) continue;
    const { bucket, prefix } = bucketOf(connection);
    if (bucket === S3_BUCKET && OWN_FOLDERS.test(prefix))
      faults.push(
        `In ${quote(connection.name)}, url takes in the service's own objects. Give it another bucket or prefix.`,
      );
  }
  if (faults.length > 0) throw new SetupError(`The file in CONNECTIONS cannot be used. ${faults.join(" ")}`);
  return connections;
}

export function readSettings(variables: NodeJS.ProcessEnv) {
  const result = environment.safeParse(
    Object.fromEntries(Object.entries(variables).filter(([, value]) => value !== "")),
  );
  if (!result.success) {
    // The values stay out of the message, since some are secrets.
    const faults = result.error.issues.map(({ path, message }) => {
      const expected = environment.shape[path[0] as keyof typeof environment.shape].description;
      return expected ? `${String(path[0])} must be ${expected}.` : `${String(path[0])}: ${message}.`;
    });
    throw new SetupError(faults.join(" "));
  }
  const env = result.data;
  if (env.CORS_ORIGINS === "*" && !env.API_KEYS)
    throw new SetupError(
      "CORS_ORIGINS is *, and there is no login, so any web page could use the service. Set API_KEYS, or list the origins.",
    );
  if (env.S3_ENDPOINT && !env.S3_BUCKET)
    throw new SetupError("S3_ENDPOINT is set without S3_BUCKET. Set both, or neither.");
  return {
    host: env.HOST,
    port: env.PORT,
    publicUrl: env.PUBLIC_URL?.replace(/\/+$/, ""),
    dataDir: resolve(env.DATA_DIR),
    databaseUrl: env.DATABASE_URL,
    databaseSeconds: timerSeconds(env.DATABASE_TIMEOUT_SECONDS),
    redisUrl: env.REDIS_URL,
    s3: env.S3_BUCKET
      ? {
          bucket: env.S3_BUCKET,
          endpoint: env.S3_ENDPOINT,
          region: variables.AWS_REGION || variables.AWS_DEFAULT_REGION || "us-east-1",
        }
      : undefined,
    tenantsByKey: parseKeys(env.API_KEYS),
    allowedHosts: list(env.ALLOWED_HOSTS),
    connections: readConnections(env),
    corsOrigins: list(env.CORS_ORIGINS),
    baseMap: env.BASE_MAP_URL ? { url: env.BASE_MAP_URL, credit: env.BASE_MAP_CREDIT } : undefined,
    requestsPerMinute: env.RATE_LIMIT_PER_MINUTE,
    quotas: { queuedJobs: env.MAX_QUEUED_JOBS, storedBytes: env.MAX_TENANT_BYTES },
    retention: {
      jobDays: retentionDays(env.JOB_RETENTION_DAYS),
      datasetDays: retentionDays(env.DATASET_RETENTION_DAYS),
    },
    jobSeconds: env.JOB_TIMEOUT_SECONDS,
    linkSeconds: timerSeconds(env.LINK_TIMEOUT_SECONDS),
    drainSeconds: env.DRAIN_SECONDS,
    sweepSeconds: timerSeconds(env.SWEEP_SECONDS),
    workerMemoryBytes: env.MAX_WORKER_MEMORY_MB * 2 ** 20,
    logLevel: env.LOG_LEVEL,
    computeThreads: env.COMPUTE_THREADS,
    concurrentJobs: env.CONCURRENT_JOBS,
    limits: {
      maxUploadBytes: env.MAX_UPLOAD_BYTES,
      maxUnpackedBytes: env.MAX_UNPACKED_BYTES,
      maxFeatures: env.MAX_FEATURES ?? 20_000_000,
      // A point cloud is stored and gridded a part at a time, so by default it may be larger.
      maxCloudPoints: env.MAX_FEATURES ?? 200_000_000,
      maxFields: env.MAX_FIELDS,
      maxVertices: env.MAX_VERTICES,
      maxRasterCells: env.MAX_RASTER_CELLS,
    },
  };
}

export type Settings = ReturnType<typeof readSettings>;

export type Role = "serve" | "api" | "worker";

export const isLoopback = (host: string): boolean => /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);

/** Refuses settings that a process with this role cannot, or must not, run with. */
export function checkRole(role: Role, { databaseUrl, host, tenantsByKey, connections }: Settings): void {
  const unowned = connections.find(({ tenants }) => !tenants);
  if (unowned && tenantsByKey.size > 0)
    throw new SetupError(
      `In CONNECTIONS, ${quote(unowned.name)} has no tenants. List those of API_KEYS that may use it.`,
    );
  if (role !== "serve" && !databaseUrl)
    throw new SetupError(
      `"geosill ${role}" needs DATABASE_URL, since the embedded database serves one process only. Set it, or run "geosill serve".`,
    );
  if (role !== "worker" && tenantsByKey.size === 0 && !isLoopback(host))
    throw new SetupError(
      `HOST is ${host}, which other machines can reach, and there is no login. Set API_KEYS (tenant:key,...), or leave HOST unset.`,
    );
}
