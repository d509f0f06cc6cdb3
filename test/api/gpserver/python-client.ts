// What the ArcGIS API for Python makes of a task's description, and what it then sends.

/** Its name for a task, a parameter or a result. */
export const pythonName = (name) =>
  (name.includes("_") ? name : name.replace(/(?<=.)(?=[A-Z][a-z])|(?<=[a-z\d])(?=[A-Z])/g, "_")).toLowerCase();

export const inputsOf = ({ parameters }) => parameters.filter(({ direction }) => direction.endsWith("Input"));
export const resultsOf = ({ parameters }) => parameters.filter(({ direction }) => direction.endsWith("Output"));

/** Python's str() of a default. */
const printed = (value) => (Array.isArray(value) ? `[${value.map((item) => `'${item}'`).join(", ")}]` : value);
const asText = (value) => (typeof value === "object" ? JSON.stringify(value) : String(value));

/** Every parameter goes, with the argument of that name, or else its default, or else a blank. */
export const formOf = (description, args) =>
  Object.fromEntries(
    inputsOf(description).map(({ name, dataType, defaultValue }) => {
      const blank = /^GP(DataFile|RasterDataLayer)$/.test(dataType) ? { url: "" } : "";
      return [name, asText(args[pythonName(name)] ?? printed(defaultValue) ?? blank)];
    }),
  );
