// Text takes many times its size to parse, so each kind has a limit that is checked first.

/** The limits are in MiB. docs/limits.md lists them. */
const TEXT_LIMITS = { PSF: 8, prior: 16, checkpoint: 64, 'file list': 16 };
export type TextKind = keyof typeof TEXT_LIMITS;

export function checkTextSize(size: number, kind: TextKind): void {
  if (size > TEXT_LIMITS[kind] * 2 ** 20)
    throw new Error(
      `it is over the limit of ${TEXT_LIMITS[kind]} MiB for a ${kind} as text; check that it is the right file`,
    );
}

/** Stops at the limit, even in a pipe that never ends. */
export async function readLimited(stream: AsyncIterable<Uint8Array>, kind: TextKind): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const part of stream) {
    size += part.length;
    checkTextSize(size, kind);
    parts.push(part);
  }
  return Buffer.concat(parts);
}
