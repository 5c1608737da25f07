// The rule for writing: whatever a file said goes into the new one, and whatever cannot is named in a warning.
import type { Extra, Metadata } from '../../image/metadata.js';
import type { Format, Member, Warn, WritableMetadata } from '../formats/format.js';
import { textEntry, textOf } from './directory.js';
import { type Exif, parseExif, setResolution } from './exif.js';
import { isMeaningful } from './resolution.js';
import { TEXT_TAGS } from './tags.js';

/** For each member that a format may have no place for: what a warning calls it, and the formats that can hold it. */
const MEMBERS = {
  icc: ['the colour profile', 'PNG or TIFF'],
  cicp: ['the colour space (cICP)', 'PNG or AVIF'],
  exif: ['EXIF', 'PNG, JPEG or TIFF'],
  xmp: ['XMP', 'PNG, JPEG or TIFF'],
  iptc: ['IPTC', 'PNG, JPEG or TIFF'],
  photoshop: ["Photoshop's resources", 'PNG, JPEG or TIFF'],
  resolution: ['the resolution', 'PNG, JPEG or TIFF'],
  noData: ['the mark of missing data', 'TIFF'],
} as const satisfies Record<Member, unknown>;

const SRGB_PRIMARIES = 1;
const SRGB_TRANSFER = 13;
const UNSPECIFIED = 2;
const HDR_TRANSFERS = [16, 18];

/** Whether a file without this member means the same. */
function isImplied(member: Member, { icc, cicp, resolution, noData }: Metadata): boolean {
  if (member === 'resolution') return !resolution || !isMeaningful(resolution);
  if (member === 'noData') return Number.isNaN(noData);
  if (member !== 'cicp' || !cicp || cicp.narrowRange) return false;
  if (icc) return !HDR_TRANSFERS.includes(cicp.transfer);
  return (
    [SRGB_PRIMARIES, UNSPECIFIED].includes(cicp.primaries) &&
    [SRGB_TRANSFER, UNSPECIFIED].includes(cicp.transfer)
  );
}

function stripped({ exif, xmp, iptc, photoshop, extras, ...rest }: Metadata): Metadata {
  return { ...rest, extras: extras?.filter(({ essential }) => essential) };
}

function readableExif(bytes: Uint8Array | undefined, warn: Warn): Exif | undefined {
  try {
    return bytes && parseExif(bytes);
  } catch {
    warn('the EXIF cannot be kept, as it is damaged');
    return undefined;
  }
}

/** Stores a text in EXIF, and returns false if there is no free tag for it. */
function addText({ directory }: Exif, { keyword, value }: NonNullable<Extra['text']>): boolean {
  if (!Object.hasOwn(TEXT_TAGS, keyword)) return false;
  const tag = TEXT_TAGS[keyword];
  if (!directory.has(tag)) directory.set(tag, textEntry(value));
  return textOf(directory.get(tag)) === value;
}

const listed = (names: readonly string[]): string =>
  names.length > 1 ? `${names.slice(0, -1).join(', ')} or ${names.at(-1)}` : names[0];

export function writableMetadata(
  format: Format,
  given: Metadata,
  strip: boolean,
  warn: Warn,
): WritableMetadata {
  const all = strip ? stripped(given) : given;
  const metadata = { ...all };
  const unsupported = new Map<string, Set<string>>();
  const lose = (name: string, otherFormats: string): void =>
    void unsupported.set(otherFormats, (unsupported.get(otherFormats) ?? new Set()).add(name));
  for (const [member, [name, otherFormats]] of Object.entries(MEMBERS) as [
    Member,
    readonly [string, string],
  ][]) {
    if (all[member] === undefined || format.holds.includes(member)) continue;
    if (!isImplied(member, all)) lose(name, otherFormats);
    metadata[member] = undefined;
  }

  const exif = readableExif(metadata.exif, warn) ?? { directory: new Map(), little: true };
  // Comments come last, since they take the place of a description only if there is none.
  const isComment = (extra: Extra): number => Number(extra.text?.keyword === 'Comment');
  const extras = new Set(metadata.extras);
  for (const extra of [...extras].sort((a, b) => isComment(a) - isComment(b))) {
    if (extra.format === format.name || (extra.text && format.takesText?.(extra.text.keyword))) continue;
    extras.delete(extra);
    const isInExif = extra.text && format.holds.includes('exif') && addText(exif, extra.text);
    if (!isInExif && !extra.implied) lose(extra.name, extra.format === 'GIF' ? 'PNG' : extra.format);
  }
  const { resolution, storage } = metadata;
  if (resolution && isMeaningful(resolution) && format.needsExifFor?.(resolution))
    setResolution(exif.directory, resolution);

  for (const warning of given.lost ?? []) warn(warning);
  for (const [otherFormats, names] of unsupported)
    warn(
      `${format.name} has no place for ${listed([...names])}; use ${otherFormats} to keep ${names.size > 1 ? 'them' : 'that'}`,
    );
  return {
    ...metadata,
    exif: exif.directory.size > 0 ? exif : undefined,
    extras: [...extras],
    storage: storage?.format === format.name ? storage : undefined,
  };
}
