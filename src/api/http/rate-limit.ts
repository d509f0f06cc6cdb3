import rateLimit from "@fastify/rate-limit";
import type { FastifyInstance, FastifyRequest } from "fastify";
import type { JobQueue } from "../../jobs/queue/queue.js";
import { OverLimit } from "../../storage/admission.js";

/** Counts each tenant's requests by the minute: in Redis, for all API processes together, or else in this one. */
export async function createRateLimit(
  app: FastifyInstance,
  perMinute: number,
  shared: JobQueue["redis"],
): Promise<(request: FastifyRequest) => Promise<void>> {
  await app.register(rateLimit, {
    global: false,
    max: perMinute,
    timeWindow: 60_000,
    keyGenerator: ({ services }) => services.tenant,
    redis: shared?.connection,
    nameSpace: `${shared?.prefix}:requests:`,
    // Requests are not turned away for want of Redis, since jobs are safe without it.
    skipOnError: true,
  });
  const count = app.createRateLimit();
  return async (request) => {
    const limit = await count(request);
    if (!limit.isAllowed && limit.isExceeded)
      throw new OverLimit(
        `You may make ${perMinute} requests a minute (RATE_LIMIT_PER_MINUTE). Wait, and try again.`,
        Math.max(1, limit.ttlInSeconds),
      );
  };
}
