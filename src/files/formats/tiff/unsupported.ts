/** The error for a valid file that we cannot decode. */
export const unsupported = (
  what: string,
  fix: string = 'save it again as RGB or grey, with Deflate',
): Error => new Error(`TIFF with ${what} is not supported; ${fix}`);
