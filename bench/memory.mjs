// The memory of another process, as Linux reports it.
import { readFileSync, writeFileSync } from "node:fs";

const megabytes = (pid, field) =>
  Math.round(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1] / 1024);

export const residentMegabytes = (pid) => megabytes(pid, "VmRSS");
export const peakMegabytes = (pid) => megabytes(pid, "VmHWM");

/** Writing 5 to this file has Linux forget the peak so far. */
export const resetPeak = (pid) => writeFileSync(`/proc/${pid}/clear_refs`, "5");
