// A schedule's times as a form asks for them, and as the cron text that the service takes.
import cronstrue from "cronstrue";
import type { Schedule } from "../../src/client/index.js";

export const REPEATS = {
  hourly: "every hour",
  daily: "every day",
  weekdays: "Monday to Friday",
  weekly: "every week",
  monthly: "every month",
  custom: "by a cron expression",
};

export interface Times {
  repeat: keyof typeof REPEATS;
  /** As 06:30. */
  time: string;
  minute: string;
  /** From 0, which is Sunday. */
  weekday: string;
  /** Of the month. L is the last. */
  day: string;
  cron: string;
}

export const USUAL_TIMES: Times = { repeat: "daily", time: "06:00", minute: "0", weekday: "1", day: "1", cron: "" };

export function cronOf({ repeat, time, minute, weekday, day, cron }: Times): string {
  const at = time.split(":").map(Number).reverse().join(" ");
  return {
    hourly: `${Number(minute)} * * * *`,
    daily: `${at} * * *`,
    weekdays: `${at} * * 1-5`,
    weekly: `${at} * * ${weekday}`,
    monthly: `${at} ${day} * *`,
    custom: cron.trim(),
  }[repeat];
}

/** Only a repeat that gives the very same text again may stand for it. */
export function timesOf(cron: string): Times {
  const [minute = "", hour = "", day = "", , weekday = ""] = cron.split(" ");
  const times: Times = {
    ...USUAL_TIMES,
    cron,
    ...(/^\d+$/.test(minute) && { minute }),
    ...(/^\d+ \d+$/.test(`${hour} ${minute}`) && { time: `${hour.padStart(2, "0")}:${minute.padStart(2, "0")}` }),
    ...(/^([1-9]|1\d|2[0-8]|L)$/.test(day) && { day }),
    ...(/^[0-6]$/.test(weekday) && { weekday }),
  };
  const repeats = Object.keys(REPEATS) as Times["repeat"][];
  return { ...times, repeat: repeats.find((repeat) => cronOf({ ...times, repeat }) === cron) ?? "custom" };
}

/** There are no words for a mistake, nor for `H`, whose value only the service knows. */
export function cronWords(cron: string): string | undefined {
  try {
    const words = cronstrue.toString(cron, { use24HourTimeFormat: true });
    return /^At [\d:]+$/.test(words) ? `${words} every day` : words;
  } catch {
    return undefined;
  }
}

export const timesWords = ({ cron, time_zone }: Schedule): string => `${cronWords(cron) ?? cron} (${time_zone})`;

/** In the schedule's own zone, as its times are. */
export const nextWords = ({ next_run, time_zone: timeZone }: Schedule): string | undefined =>
  next_run
    ? new Date(next_run).toLocaleString(undefined, {
        dateStyle: "medium",
        timeStyle: "short",
        hourCycle: "h23",
        timeZone,
      })
    : undefined;
