import type { MapClass, Symbology } from "./map-styles.js";

/** What maps call a point's height, which is no field of its layer. */
export const HEIGHT = "z";

/** The standard classes of the LAS specification. 8 and 12 have the meanings that its older point formats gave them. */
const CLASSES: [code: number, name: string, colour: string][] = [
  [0, "Never classified", "#c9ced6"],
  [1, "Unclassified", "#8d96a3"],
  [2, "Ground", "#a8703a"],
  [3, "Low vegetation", "#bfe08a"],
  [4, "Medium vegetation", "#66b24f"],
  [5, "High vegetation", "#1b6b34"],
  [6, "Building", "#d6402b"],
  [7, "Low noise", "#e377c2"],
  [8, "Model key point", "#6b4218"],
  [9, "Water", "#2b7bd6"],
  [10, "Rail", "#5b3a8c"],
  [11, "Road surface", "#3d4249"],
  [12, "Overlap", "#e8d9a0"],
  [13, "Wire guard", "#f2c12e"],
  [14, "Wire conductor", "#f28e2b"],
  [15, "Transmission tower", "#9c755f"],
  [16, "Wire connector", "#b6992d"],
  [17, "Bridge deck", "#17becf"],
  [18, "High noise", "#a3197a"],
  [19, "Overhead structure", "#9467bd"],
  [20, "Ignored ground", "#d9b38c"],
  [21, "Snow", "#cdeefb"],
  [22, "Temporal exclusion", "#86bcb6"],
];

export const CLOUD_SYMBOLOGY: Symbology = [
  { field: HEIGHT },
  {
    field: "classification",
    codes: CLASSES.map(([code, name, colour]): MapClass => [code, `${code} ${name}`, colour]),
  },
];
