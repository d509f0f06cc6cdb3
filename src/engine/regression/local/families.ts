// The Gaussian, Poisson and binomial models, each with its canonical link (McCullagh and Nelder 1989).

export const FAMILY_NAMES = ["continuous", "count", "binary"] as const;
export type FamilyName = (typeof FAMILY_NAMES)[number];

interface Family {
  link(mean: number): number;
  mean(predictor: number): number;
  variance(mean: number): number;
  deviance(y: number, mean: number): number;
}

const timesLogRatio = (y: number, mean: number): number => (y > 0 ? y * Math.log(y / mean) : 0);

/** A probability stays this many logits from certainty, so that its variance does not round to zero. */
const MAX_LOGIT = 30;

export const FAMILIES: Record<FamilyName, Family> = {
  continuous: {
    link: (mean) => mean,
    mean: (predictor) => predictor,
    variance: () => 1,
    deviance: (y, mean) => (y - mean) ** 2,
  },
  count: {
    link: Math.log,
    mean: (predictor) => Math.exp(Math.max(-200, predictor)),
    variance: (mean) => mean,
    deviance: (y, mean) => 2 * (timesLogRatio(y, mean) - y + mean),
  },
  binary: {
    link: (mean) => Math.log(mean / (1 - mean)),
    mean: (predictor) => 1 / (1 + Math.exp(-Math.max(-MAX_LOGIT, Math.min(MAX_LOGIT, predictor)))),
    variance: (mean) => mean * (1 - mean),
    deviance: (y, mean) => -2 * Math.log(y > 0 ? mean : 1 - mean),
  },
};
