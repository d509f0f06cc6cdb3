/**
 * Whether a number looks typed or measured, and not computed: a computed one fills all 16 or 17 digits of a double.
 * Rounding the first kind for display would show a value that is not the user's.
 */
export const hasFewDigits = (value: number): boolean => Number(value.toPrecision(13)) === value;
