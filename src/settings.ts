import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import { z } from "zod";

/** The service cannot start, for a reason that its operator can mend. */
export class SetupError extends Error {}

const count = (usual: number, description: string) =>
  z.coerce.number().int().positive().default(usual).describe(description);
const url = (protocol: RegExp, description: string) => z.url({ protocol }).optional().describe(description);

const cores = availableParallelism();

const environment = z.object({
  HOST: z.string().default("127.0.0.1"),
  PORT: z.coerce.number().int().min(0).max(65535).default(8080),
  PUBLIC_URL: url(/^https?$/, "an http or https URL"),
  DATA_DIR: z.string().default(".geosill"),
  DATABASE_URL: z
    .string()
    .regex(/^(postgres(ql)?|socket):/)
    .optional()
    .describe("a postgresql:// URL"),
  REDIS_URL: url(/^rediss?$/, "a redis:// or rediss:// URL"),
  S3_BUCKET: z.string().optional(),
  S3_ENDPOINT: url(/^https?$/, "an http or https URL"),
  API_KEYS: z
    .string()
    .regex(/^\s*[\w.-]+:[^\s,]+\s*(,\s*[\w.-]+:[^\s,]+\s*)*$/)
    .optional()
    .describe("a list such as tenant:key,tenant:key"),
  LOG_LEVEL: z.enum(["trace", "debug", "info", "warn", "error", "silent"]).default("info"),
  COMPUTE_THREADS: count(cores, "a positive whole number"),
  CONCURRENT_JOBS: count(2, "a positive whole number"),
  MAX_UPLOAD_BYTES: count(2 ** 30, "a positive whole number"),
  MAX_UNPACKED_BYTES: count(2 ** 32, "a positive whole number"),
  MAX_FEATURES: count(20_000_000, "a positive whole number"),
  MAX_FIELDS: count(2000, "a positive whole number"),
  MAX_VERTICES: count(50_000_000, "a positive whole number"),
  MAX_RASTER_CELLS: count(100_000_000, "a positive whole number"),
});

function parseKeys(list: string | undefined): Map<string, string> {
  const entries = list?.split(",").map((entry) => entry.trim().split(/:(.*)/)) ?? [];
  const tenantsByKey = new Map(entries.map(([tenant, key]) => [key, tenant]));
  if (tenantsByKey.size < entries.length)
    throw new SetupError("API_KEYS has the same key twice. Give each tenant keys of its own.");
  return tenantsByKey;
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
  if (env.S3_ENDPOINT && !env.S3_BUCKET)
    throw new SetupError("S3_ENDPOINT is set without S3_BUCKET. Set both, or neither.");
  return {
    host: env.HOST,
    port: env.PORT,
    publicUrl: env.PUBLIC_URL?.replace(/\/+$/, ""),
    dataDir: resolve(env.DATA_DIR),
    databaseUrl: env.DATABASE_URL,
    redisUrl: env.REDIS_URL,
    s3: env.S3_BUCKET
      ? {
          bucket: env.S3_BUCKET,
          endpoint: env.S3_ENDPOINT,
          region: variables.AWS_REGION || variables.AWS_DEFAULT_REGION || "us-east-1",
        }
      : undefined,
    tenantsByKey: parseKeys(env.API_KEYS),
    logLevel: env.LOG_LEVEL,
    computeThreads: env.COMPUTE_THREADS,
    concurrentJobs: env.CONCURRENT_JOBS,
    limits: {
      maxUploadBytes: env.MAX_UPLOAD_BYTES,
      maxUnpackedBytes: env.MAX_UNPACKED_BYTES,
      maxFeatures: env.MAX_FEATURES,
      maxFields: env.MAX_FIELDS,
      maxVertices: env.MAX_VERTICES,
      maxRasterCells: env.MAX_RASTER_CELLS,
    },
  };
}

export type Settings = ReturnType<typeof readSettings>;
