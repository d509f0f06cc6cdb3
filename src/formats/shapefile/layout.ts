// Numbers from the ESRI Shapefile Technical Description (1998), and from dBase III.

/** A type with heights is `WITH_Z` more than the flat one, and a type with only measures 20 more. */
export const [POINT, LINE, POLYGON, MULTIPOINT] = [1, 3, 5, 8];
export const WITH_Z = 10;
export const MULTIPATCH = 31;
/** The header of a .shp and of a .shx. Both count lengths and offsets in words of two bytes. */
export const HEADER_BYTES = 100;

/** In a .dbf, the header and each field's description have this length. A description starts with the name and a NUL. */
export const FIELD_BYTES = 32;
export const NAME_BYTES = 11;
export const [SPACE, DELETED, END_OF_FIELDS, END_OF_FILE] = Buffer.from(" *\r\x1a");
