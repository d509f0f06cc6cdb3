/** A closed ring that runs clockwise, as Esri's outer rings do. */
export const square = (low, high) => [
  [low, low],
  [low, high],
  [high, high],
  [high, low],
  [low, low],
];
