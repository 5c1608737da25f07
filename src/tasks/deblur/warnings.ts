import { type Blur, LEAST_SEARCHED } from '../../analysis/blur/blur.js';
import { impulse } from '../../psf/kernels.js';

/** With less confidence than this, the report says that the answer is unsure. */
const SURE = 0.6;
const TO_SHARPEN =
  'to sharpen it anyway, give deblur a guess (--psf gaussian:1.5), and raise that number for a wider blur';

export function blurWarnings({
  kind,
  confidence,
  isTooSmall,
}: Pick<Blur, 'kind' | 'confidence' | 'isTooSmall'>): string[] {
  if (confidence >= SURE) return [];
  if (isTooSmall)
    return [
      `the blur could not be found in under ${LEAST_SEARCHED} pixels a side, so it was left; take in more of the picture, or ${TO_SHARPEN}`,
    ];
  return kind === 'none'
    ? [
        `the picture may be blurred, but no way of sharpening it did well in a trial, so it was left; parts of it may be meant to be soft; ${TO_SHARPEN}`,
      ]
    : ["the blur's shape is unsure, so the picture was sharpened less than it might be"];
}

/** No blur in place of one that is unsure. */
export function unlessUnsure(blur: Blur): Blur {
  const { kind, confidence, transfer } = blur;
  return kind === 'none' || confidence >= SURE
    ? blur
    : { kind: 'none', psf: impulse(1), confidence: 1 - confidence, transfer };
}
