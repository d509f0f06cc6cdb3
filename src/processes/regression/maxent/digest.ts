import type { Digest, Ran } from "../../declare/process.js";

/** The AUC on the training points flatters a model, so the one from cross-validation goes first. */
export function presenceDigest({ inputs, summary: { auc, validated_auc: validated } }: Ran): Digest {
  const shown = (value: unknown) => (typeof value === "number" ? value.toFixed(3) : undefined);
  const isTested = (inputs.resampling_scheme ?? "none") !== "none";
  const headlines = [
    {
      label: "AUC in cross-validation",
      text: shown(validated) ?? (isTested ? undefined : "Not measured. Run again with cross-validation."),
    },
    { label: "AUC on the training points, which flatters the model", text: shown(auc) },
  ];
  return {
    headlines: headlines.flatMap(({ label, text }) => (text ? { label, text } : [])),
    omitted: ["auc", "validated_auc"],
  };
}
