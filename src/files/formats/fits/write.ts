import { withChannels } from '../../../image/channels.js';
import type { Picture } from '../../../image/image.js';
import type { Extra } from '../../../image/metadata.js';
import { range, roundUp } from '../../../util/numbers.js';
import { encodeSamples, type SampleFormat, sampleFormatOf, swapBytes } from '../../samples.js';
import type { Sink } from '../../sink.js';
import { bufferOf, bytesSource } from '../../source.js';
import { type Format, product, type Settings, type WritableMetadata, type Writer } from '../format.js';
import {
  BLOCK,
  CARD,
  card,
  cardsOf,
  encodeCards,
  flipSigns,
  keywordOf,
  LAYOUT,
  numberIn,
  OFFSETS,
  readCards,
  STRUCTURE,
} from './cards.js';
import { essentialCards } from './essential.js';

/** A picture of one or more planes, which is being written. */
interface Unit {
  readonly at: number;
  readonly width: number;
  readonly height: number;
  readonly format: SampleFormat;
  /** The header that its first page came with, and what is kept of that. */
  readonly given: string;
  readonly cards: readonly string[];
  /** The sizes of its later axes, if the header gave them. */
  readonly axes?: readonly number[];
  planes: number;
}

const offsetOf = ({ kind, bits }: SampleFormat): number =>
  kind !== 'float' && (kind === 'signed') === (bits === 8) ? OFFSETS[bits] : 0;
const expectedPlanes = ({ axes }: Unit): number => (axes ? product(axes) : Number.POSITIVE_INFINITY);

/** The header has the same length for any number of planes, so that it can be written again when that is known. */
function headerOf(unit: Unit): Buffer {
  const { at, width, height, format, cards, axes, planes } = unit;
  const cube = axes?.map((_, i) => (i === 0 ? planes : 1)) ?? (planes > 1 ? [planes] : []);
  const sizes = [width, height, ...(axes && expectedPlanes(unit) === planes ? axes : cube)];
  const offset = offsetOf(format);
  return encodeCards([
    at === 0 ? card('SIMPLE', true) : card('XTENSION', 'IMAGE'),
    card('BITPIX', format.kind === 'float' ? -format.bits : format.bits),
    card('NAXIS', sizes.length),
    ...sizes.map((size, i) => card(`NAXIS${i + 1}`, size)),
    ...(at === 0 ? [card('EXTEND', true)] : [card('PCOUNT', 0), card('GCOUNT', 1)]),
    ...(offset ? [card('BSCALE', 1), card('BZERO', offset)] : []),
    ...cards,
    ...(!axes && planes < 2 ? [' '.repeat(CARD)] : []),
  ]);
}

/** A unit with only the cards that lay out its data or give it meaning. */
function strippedUnit(unit: Buffer): Buffer {
  const { cards, dataStart } = readCards(bytesSource(unit), 0);
  return Buffer.concat([encodeCards(essentialCards(cards, LAYOUT)), unit.subarray(dataStart)]);
}

class FitsWriter implements Writer {
  private unit: Unit | undefined;

  constructor(
    private readonly sink: Sink,
    private readonly settings: Settings,
  ) {}

  async add(picture: Picture, metadata: WritableMetadata): Promise<void> {
    const { width, height, channels } = picture;
    const { extras, storage } = metadata;
    const format = sampleFormatOf(picture.data, storage);
    const given = bufferOf(extras.find(({ id }) => id === 'header')?.data ?? new Uint8Array()).toString(
      'latin1',
    );
    await this.addOthers(extras, 'before');
    for (const channel of range(channels)) {
      const { unit } = this;
      const isAlike =
        unit?.given === given && unit.format.kind === format.kind && unit.format.bits === format.bits;
      if (
        !isAlike ||
        unit.width !== width ||
        unit.height !== height ||
        unit.planes === expectedPlanes(unit)
      ) {
        await this.finish();
        const all = cardsOf(given);
        const axes = range(Math.max(0, (numberIn(all, 'NAXIS') ?? 0) - 2)).map(
          (i) => numberIn(all, `NAXIS${i + 3}`) ?? 1,
        );
        const cards = this.cardsFor(all, format, metadata);
        this.unit = {
          at: this.sink.size,
          width,
          height,
          format,
          given,
          cards,
          planes: 0,
          ...(given && channels === 1 && { axes }),
        };
        await this.sink.append(headerOf(this.unit));
      }
      const bytes = encodeSamples(
        (channels > 1 ? withChannels(picture, [channel]) : picture).data,
        format,
        width,
      );
      if (offsetOf(format)) flipSigns(bytes, format.bits / 8);
      await this.sink.append(swapBytes(bytes, format.bits / 8));
      (this.unit as Unit).planes++;
    }
    await this.addOthers(extras, 'after');
  }

  /** Ends the unit that is being written. */
  async finish(): Promise<void> {
    if (!this.unit) return;
    await this.sink.append(Buffer.alloc(roundUp(this.sink.size, BLOCK) - this.sink.size));
    await this.sink.write(this.unit.at, headerOf(this.unit));
    this.unit = undefined;
  }

  private cardsFor(all: readonly string[], format: SampleFormat, { noData }: WritableMetadata): string[] {
    const offset = offsetOf(format);
    const isFloat = format.kind === 'float';
    const blank = !isFloat && Number.isInteger(noData) ? (noData as number) - offset : undefined;
    const keepsBlank = blank === undefined ? !isFloat : blank === numberIn(all, 'BLANK');
    if (isFloat && noData !== undefined && !Number.isNaN(noData))
      this.settings.warn(
        `FITS marks missing floats only by NaN, and not by ${noData}; use TIFF to keep that`,
      );
    const cards = (this.settings.strip ? essentialCards(all) : all).filter((each) => {
      const keyword = keywordOf(each);
      if (STRUCTURE.test(keyword) || (offset && ['BZERO', 'BSCALE'].includes(keyword))) return false;
      return keyword !== 'BLANK' || keepsBlank;
    });
    return blank === undefined || keepsBlank ? cards : [...cards, card('BLANK', blank)];
  }

  /** Tables, and pictures that are not to be restored, go in as they came. */
  private async addOthers(extras: readonly Extra[], place: string): Promise<void> {
    for (const { name, data } of extras.filter(({ id }) => id === place)) {
      await this.finish();
      const isFirst = bufferOf(data).toString('latin1', 0, 6) === 'SIMPLE';
      if (!isFirst && this.sink.size === 0)
        await this.sink.append(
          encodeCards([card('SIMPLE', true), card('BITPIX', 8), card('NAXIS', 0), card('EXTEND', true)]),
        );
      if (isFirst && this.sink.size > 0)
        this.settings.warn(`${name} of a later file cannot be kept, as a file has only one`);
      else await this.sink.append(isFirst && this.settings.strip ? strippedUnit(bufferOf(data)) : data);
    }
  }
}

export const FITS: Format = {
  name: 'FITS',
  extensions: ['fits', 'fit', 'fts'],
  pages: true,
  holds: ['noData'],
  open: (sink, settings) => new FitsWriter(sink, settings),
};
