import { existsSync } from "node:fs";

/** `npm ci --prefix test/esri` installs them. */
export const hasEsriClients = Boolean(process.env.CI) || existsSync(new URL("node_modules", import.meta.url));
