/** SQL that tests whether one text holds another, in any letter case. */
export const holdsText = (whole: string, part: string): string => `strpos(lower(${whole}), lower(${part})) > 0`;
