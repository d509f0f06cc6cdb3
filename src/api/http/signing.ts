// A signed link grants one thing, a download in one format or a tile set, of one dataset or of a schedule's latest output.
import type { FastifyRequest } from "fastify";
import { z } from "zod";
import type { TenantServices } from "../../jobs/services.js";
import { Problem } from "./problems.js";
import { type Found, LATEST } from "./sources.js";

/** The grant of a tile set. Any other is the name of a format. */
export const TILES = "tiles";

export const expiryParameter = (longestDays: number) => ({
  expires_in: z.coerce
    .number()
    .int()
    .min(1)
    .max(longestDays * 86_400)
    .default(3600)
    .describe(`Seconds, up to ${longestDays} days.`),
});

export function signLink(
  { storage }: TenantServices,
  { dataset, latest }: Found,
  grant: string,
  seconds: number,
  system?: string,
) {
  const expires = Date.now() + 1000 * seconds;
  const subject = latest ? `${latest.scheduleId}/${encodeURIComponent(latest.name)}` : dataset.id;
  const token = storage.signLink([subject, grant, String(expires), ...(system ? [system] : [])]);
  return { path: `/signed/${token}`, expires: new Date(expires).toISOString() };
}

/** Gives the request the tenant who signed the link, and finds what it grants. */
export async function admitLink(request: FastifyRequest, token: string, use: "download" | typeof TILES) {
  const signed = request.server.admitSigned(request, token);
  if (!signed) throw new Problem(403, "This link is not valid. Check that it was copied whole.");
  const [subject, grant, expires, ...system] = signed;
  const secondsLeft = (Number(expires) - Date.now()) / 1000;
  if (secondsLeft < 0) throw new Problem(403, "This link has expired. Ask for a new one.");
  if ((grant === TILES) !== (use === TILES))
    throw new Problem(
      403,
      `This link is only for ${grant === TILES ? "a tile set" : "a download"}. Sign another for this.`,
    );
  const terms = { grant, secondsLeft, system: system.join(" ") || undefined };
  const [id, name] = subject.split("/");
  if (name)
    return {
      ...terms,
      ...(await LATEST.find(request.services, { scheduleID: id, outputID: decodeURIComponent(name) })),
    };
  const dataset = await request.services.storage.datasets.find(id);
  if (!dataset) throw new Problem(404, "There is no such data. It may have been deleted, or its job dismissed.");
  return { ...terms, dataset, latest: undefined };
}
