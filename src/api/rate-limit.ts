import { OverLimit } from "../storage/admission.js";

/** A bucket for each tenant, which holds a minute's requests and refills evenly. */
export function createRateLimit(perMinute: number): (tenant: string) => void {
  const buckets = new Map<string, { left: number; at: number }>();
  return (tenant) => {
    const now = performance.now();
    const { left: before, at } = buckets.get(tenant) ?? { left: perMinute, at: now };
    const left = Math.min(perMinute, before + ((now - at) * perMinute) / 60_000);
    if (left < 1)
      throw new OverLimit(
        `You may make ${perMinute} requests a minute (RATE_LIMIT_PER_MINUTE). Wait, and try again.`,
        Math.ceil((60 * (1 - left)) / perMinute),
      );
    buckets.set(tenant, { left: left - 1, at: now });
  };
}
