import type { Progress } from "../../runtime/threads/lead.js";

/** A step must have run this long before its pace says anything. */
const LEAST_MS = 1000;

/** Estimates a job's time left from the pace of its current step. Earlier steps are left out, since their shares are only allowances. */
export class Pace {
  /** This is null until the step has shown a pace, unless the job is known to be long. */
  secondsLeft: number | null;
  private start = { step: "", share: 0, time: 0 };

  /** A quick early step says little about a long job, so no estimate is below the share of `leastSeconds` that is left. */
  constructor(private readonly leastSeconds = 0) {
    this.secondsLeft = leastSeconds || null;
  }

  note({ share, label }: Progress, time: number): void {
    // A label that counts its step's parts is still that of the same step.
    const step = label.replace(/[\d,]+/g, "");
    if (step !== this.start.step) this.start = { step, share, time };
    const [done, taken] = [share - this.start.share, time - this.start.time];
    const paced = done > 0 && taken >= LEAST_MS ? taken / done / 1000 : 0;
    const whole = Math.max(paced, this.leastSeconds);
    this.secondsLeft = whole > 0 ? Math.min(2 ** 31 - 1, Math.ceil((1 - share) * whole)) : null;
  }
}
