// Collects the metadata that a reader finds. It is then corrected for the upright picture, and its previews are removed.
import type { Picture } from '../../image/image.js';
import type { Extra, Metadata } from '../../image/metadata.js';
import { bufferOf } from '../source.js';
import { isQuarterTurn, upright } from '../upright.js';
import { numberOf } from './directory.js';
import {
  type Exif,
  encodeExif,
  MOVED_NOTE,
  makerNoteOf,
  parseExif,
  pinnedNoteOf,
  resolutionIn,
  uprightTags,
} from './exif.js';
import { cleanIptc, isResourceList, splitResources } from './photoshop.js';
import { holdsPicture } from './previews.js';
import { isMeaningful } from './resolution.js';
import { TAG } from './tags.js';
import { cleanXmp } from './xmp.js';

type Fields = { -readonly [Key in Exclude<keyof Metadata, 'exif' | 'extras' | 'lost'>]?: Metadata[Key] };

/** Real files have some dozens. */
const MAX_EXTRAS = 10_000;

export class MetadataCollector {
  /** These are as the file has them, before the picture is turned upright. */
  readonly fields: Fields = {};
  exif: Exif | undefined;
  private readonly extras: Extra[] = [];
  private readonly lost = new Set<string>();

  /** The way in which the stored picture must be turned, as EXIF numbers it. */
  get orientation(): number {
    const given = this.exif && numberOf(this.exif.directory, TAG.orientation);
    return given && Number.isInteger(given) && given <= 8 && given > 0 ? given : 1;
  }

  /** Records a warning that no output can keep `what`. */
  lose(what: string, why: string): void {
    if (this.lost.size < 100) this.lost.add(`${what} cannot be kept, as ${why}`);
  }

  loseDamaged(what: string): void {
    this.lose(what, 'it is damaged');
  }

  loseOutdated(what: string): void {
    this.lose(what, 'that belongs to the old pixels');
  }

  addExtra(extra: Extra): void {
    if (this.extras.length >= MAX_EXTRAS)
      this.lose(`metadata beyond ${MAX_EXTRAS} items`, 'that is the limit');
    else if (!extra.essential && holdsPicture(bufferOf(extra.data)))
      this.lose(extra.name, 'it holds a preview');
    else this.extras.push(extra);
  }

  addExif(bytes: Uint8Array): void {
    try {
      const { unreadable, ...exif } = parseExif(bytes);
      if (this.exif) this.lose('a second block of EXIF', 'a file has room for one');
      else this.exif = exif;
      for (const tag of unreadable) this.loseDamaged(`EXIF tag ${tag}`);
    } catch {
      this.loseDamaged('the EXIF');
    }
  }

  addXmp(packet: Uint8Array): void {
    if (this.fields.xmp) this.lose('a second packet of XMP', 'a file has room for one');
    else this.fields.xmp = packet;
  }

  /** A packet for the upright picture. A depth map or another picture in it is recorded as lost. */
  cleanedXmp(packet: Buffer): Buffer {
    if (/G(Image|Depth):Data/.test(packet.toString('latin1')))
      this.loseOutdated('the depth map or second picture in the XMP');
    return cleanXmp(packet, this.orientation);
  }

  /** Takes Photoshop's resources, or bare IPTC. Programs put either where the other belongs. */
  addResources(bytes: Buffer): void {
    const resources = isResourceList(bytes)
      ? splitResources(bytes)
      : { iptc: bytes, others: undefined, isIntact: true };
    const { iptc, isIntact } = cleanIptc(resources.iptc ?? Buffer.alloc(0));
    this.fields.iptc ??= iptc;
    this.fields.photoshop ??= resources.others;
    if (!isIntact || !resources.isIntact) this.loseDamaged("part of the IPTC or of Photoshop's resources");
  }

  /** The picture upright, with its metadata if there is any. With `isTurned` the decoder has turned it already. */
  attachTo(stored: Picture, isTurned: boolean = false): Picture {
    const { orientation, fields, extras } = this;
    const exif = this.exif && { ...this.exif, directory: uprightTags(this.exif.directory, orientation) };
    const resolution = fields.resolution;
    const turned =
      resolution && isQuarterTurn(orientation)
        ? { ...resolution, x: resolution.y, y: resolution.x }
        : resolution;
    const xmp = fields.xmp && this.cleanedXmp(bufferOf(fields.xmp));
    const note = exif && makerNoteOf(exif.directory);
    if (exif && note?.at !== undefined && !pinnedNoteOf(exif.directory)) this.lost.add(MOVED_NOTE);
    const all: Metadata = {
      ...fields,
      exif: exif && encodeExif(exif),
      xmp,
      resolution:
        turned && isMeaningful(turned) ? turned : ((exif && resolutionIn(exif.directory)) ?? turned),
      extras: extras.length > 0 ? extras : undefined,
      lost: this.lost.size > 0 ? [...this.lost] : undefined,
    };
    const present = Object.entries(all).filter(([, value]) => value !== undefined);
    const picture = isTurned ? stored : upright(stored, orientation);
    return present.length > 0 ? { ...picture, metadata: Object.fromEntries(present) } : picture;
  }
}
