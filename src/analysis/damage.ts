// The record of what is wrong with a picture.
import type { Grid } from '../backends/shape.js';
import type { JpegCoding } from '../image/jpeg-coding.js';
import type { Tint } from '../image/tint.js';
import type { Defects } from '../models/defects/kinds.js';
import type { History } from '../models/history.js';
import type { Noise } from '../models/noise.js';
import type { Resizing } from '../operators/resample.js';
import type { Blur } from './blur/blur.js';

/** A JPEG that shows through what was done to a picture later. It applies to pictures of this size alone. */
export interface Earlier extends Grid {
  /** It lies on the pixels of that time. */
  readonly coding: JpegCoding;
  readonly resizing?: Resizing;
}

/** What came of trying remedies on a few crops. */
export interface Check {
  /** The gain in dB that the judge expects of the remedy that was chosen. It is 0 if none was. */
  readonly gain: number;
  /** Whether the remedy does harm in places, where the picture is then left as it was. */
  readonly byPlace?: boolean;
  /** What seemed to be there, and was left because no remedy for it gained. */
  readonly left?: readonly ('noise' | 'compression')[];
}

/** The damage that is neither noise nor blur. Each kind is absent if it was not found. */
export interface Artefacts extends Defects {
  /** The last JPEG that the picture has been through. */
  readonly jpeg?: JpegCoding;
  /** Compressions and resizings that have left no tables. Its unit is 0 for noise under a JPEG, with nothing else. */
  readonly history?: History;
  readonly earlier?: Earlier;
  /** Where all pixels are shades of one colour. The noise is then that of the strongest channel, as if it were grey. */
  readonly tint?: Tint;
  /** For a page, a chart, a mask or another drawing, in which only compression and specks are looked for. It is `part` where a photograph is set in one, whose noise counts too. */
  readonly drawn?: 'all' | 'part';
  /** For a drawing with specks: the share of its bare paper that they cover. */
  readonly specks?: number;
  readonly check?: Check;
}

/** All that is wrong with a picture. */
export interface Damage extends Artefacts {
  readonly noise: Noise;
  /** Absent if it was not looked for. A sharp picture has a blur of the kind `none`. */
  readonly blur?: Blur;
}
