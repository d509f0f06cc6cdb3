import { z } from "zod";

/** Text that PostgreSQL can hold. */
export const text = () => z.string().refine((value) => !value.includes("\0"), "it must not contain a NUL character");

/** Spaces, control characters, and letters that are drawn as nothing. */
const BLANK = /^[\s\p{Cc}\p{Default_Ignorable_Code_Point}\u2800]*$/u;

/** A name that shows nothing cannot be read or clicked, and so counts as none. */
export const unlessBlank = (name: string | null | undefined): string | undefined =>
  BLANK.test(name ?? "") ? undefined : (name as string);

/** A name or a label. A blank one becomes empty. */
export const nameText = (longest: number) =>
  text()
    .max(longest)
    .overwrite((name) => unlessBlank(name) ?? "");

/** The numbers in a list with commas. A blank entry is NaN, where `Number` would give 0. */
export const numbersIn = (list: string): number[] => list.split(",").map((part) => (part.trim() ? Number(part) : NaN));
