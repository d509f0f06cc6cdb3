import { z } from "zod";

export const generateReportInput = z
  .boolean()
  .optional()
  .meta({
    title: "Generate report",
    forScripts: true,
    description: "As in arcpy: true asks for the report, and false leaves it out of the default outputs.",
    synonyms: { generate_report: true, no_report: false },
  });

export const reportOutput = {
  kind: "report",
  title: "Report",
  description:
    "One self-contained page with the verdict, charts, a map, the inputs and the warnings. `?f=pdf` gives it as a PDF.",
  caption: () => "The verdict, with charts, the inputs and any warnings.",
  aliases: ["Output_Report_File", "Report_File"],
} as const;

/** The report of a tool whose arcpy form has Generate_Report, which switches it on and off. */
export const switchedReportOutput = { ...reportOutput, switch: "generate_report" } as const;
