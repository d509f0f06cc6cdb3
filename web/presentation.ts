// How a job's process says that its results are to be shown.
import type { JoinedGroups } from "../src/core/groups.js";
import type { Symbology } from "../src/core/map-styles.js";
import { service } from "./service.js";

export interface Digest {
  headlines: { label: string; text: string }[];
  units?: Record<string, string>;
  omitted?: string[];
}

interface Presentation {
  outputs: Record<string, { caption: string; leads?: boolean; symbology?: Symbology; groups?: JoinedGroups }>;
  summary: Digest;
  followUps: { title: string; steps: object }[];
}

export const presentationOf = (job: string): Promise<Presentation> => service.json(`/jobs/${job}/presentation`);
