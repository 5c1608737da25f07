// How a print has faded. A fitted model says from its colours where each channel's dark, middle and bright levels belong.
import type { Grid } from '../../backends/shape.js';
import { LUMA } from '../../image/colour.js';
import { colourCount, hasAlpha, type Picture, whiteOf } from '../../image/image.js';
import type { FadingCurve } from '../../models/fading.js';
import { clamp, dotProduct, mean, range, rounded } from '../../util/numbers.js';
import { type Features, logRatio } from '../decision/features.js';
import { R2 } from '../sampling.js';

const PROBES = 4000;
/** A print's white border and the scanner's lid are no part of its scene, so this share of each side is left out. */
const BORDER = 0.05;
/** The ranks of the dark, the middle and the bright level. */
export const KNOTS = [0.004, 0.5, 0.996];
/** The model's outputs are moves of those levels, in this unit. */
export const MOVE_UNIT = 64;
/** Colours are averaged between these ranks of brightness. */
const TONES = [0, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 1];
/** No part of a channel is stretched more than this, and no curve has a power further from 1. */
const MOST = { stretch: 5, power: 2.5 };

export type Colour = readonly number[];

/** The mean colours of 2x2 pixels all over a picture. Grey gives three equal levels. */
function coloursOf(picture: Picture): Colour[] {
  const { width, height, channels, data } = picture;
  const scale = 255 / 4 / whiteOf(data);
  const along = (side: keyof Grid, turns: number): number =>
    Math.floor((BORDER + (1 - 2 * BORDER) * (turns % 1)) * (picture[side] - 1));
  const right = width > 1 ? channels : 0;
  const down = height > 1 ? width * channels : 0;
  return range(PROBES)
    .map((i) => (along('height', i * R2.y) * width + along('width', i * R2.x)) * channels)
    .filter((at) => !hasAlpha(picture) || data[at + channels - 1] > 0)
    .map((first) =>
      range(3).map((channel) => {
        const at = first + (channel % colourCount(picture));
        return scale * (data[at] + data[at + right] + data[at + down] + data[at + down + right]);
      }),
    );
}

/** Brightness and two differences of colour, each of about unit size. */
const described = (name: string, [red, green, blue]: Colour): Features => ({
  [name]: (red + green + blue) / 192,
  [`${name}Red`]: (red - green) / 24,
  [`${name}Blue`]: (blue - green) / 24,
});

export interface Tones {
  /** For each channel, its level at each of `KNOTS`. */
  readonly knots: readonly (readonly number[])[];
  readonly features: Features;
}

/** Undefined where the colours are few or all alike. */
export function tonesAmong(unsorted: readonly Colour[]): Tones | undefined {
  if (unsorted.length < PROBES / 10) return undefined;
  const colours = unsorted
    .map((colour) => ({ colour, brightness: dotProduct(LUMA, colour) }))
    .sort((a, b) => a.brightness - b.brightness)
    .map(({ colour }) => colour);
  const channels = range(3).map((channel) => colours.map((colour) => colour[channel]));
  const knots = channels.map((levels) => {
    const sorted = Float32Array.from(levels).sort();
    return KNOTS.map((rank) => sorted[Math.floor(rank * sorted.length)]);
  });
  const contrast = mean(knots.map(([dark, , bright]) => bright - dark));
  if (contrast < 8) return undefined;
  const meanBetween = (from: number, to: number): Colour =>
    channels.map((levels) =>
      mean(levels.slice(Math.floor(from * levels.length), Math.ceil(to * levels.length))),
    );
  // Neighbours in brightness differ in colour, unless the print has one dye.
  const spreadOf = (channel: number): number =>
    mean(
      colours
        .slice(1)
        .map((colour, i) => Math.abs(colour[channel] - colour[1] - colours[i][channel] + colours[i][1])),
    );
  const darkest = Math.min(...knots.map(([dark]) => dark));
  const features = Object.assign(
    {
      contrast: logRatio(contrast, 200),
      lift: logRatio(darkest + 6, 25),
      spread: logRatio(spreadOf(0) + spreadOf(2) + 0.5, contrast / 25),
      spreadOfRed: logRatio(spreadOf(0) + 0.5, spreadOf(2) + 0.5),
    },
    ...KNOTS.map((_, i) =>
      described(
        `knot${i}`,
        knots.map((own) => own[i]),
      ),
    ),
    ...TONES.slice(1).map((to, i) => described(`tone${i}`, meanBetween(TONES[i], to))),
  );
  return { knots, features };
}

/** Undefined for a picture that is hidden or nearly blank. */
export const tonesOf = (picture: Picture): Tones | undefined => tonesAmong(coloursOf(picture));

function curveThrough(
  [dark, middle, bright]: readonly number[],
  [black, grey, white]: readonly number[],
): FadingCurve {
  const span = Math.max(1, bright - dark);
  const low = clamp(black, 0, 254);
  const high = clamp(white, low + 1, Math.min(255, low + MOST.stretch * span));
  const share = (level: number, from: number, length: number): number =>
    clamp((level - from) / length, 0.03, 0.97) + 0.03;
  const power = Math.log(share(grey, low, high - low) / 1.03) / Math.log(share(middle, dark, span) / 1.03);
  const pair = (first: number, second: number): [number, number] => [rounded(first, 4), rounded(second, 4)];
  return {
    from: pair(dark, dark + span),
    to: pair(low, high),
    power: rounded(clamp(power, 1 / MOST.power, MOST.power), 3),
  };
}

/**
 * `moves` has the model's output for each channel and knot. A print of one dye keeps its tone: each level moves as the
 * brightness does, and its colour shrinks only where black or white leaves no room for it.
 */
export function curvesFor({ knots }: Tones, moves: readonly number[], isOneDye: boolean): FadingCurve[] {
  const wanted = knots.map((own, channel) =>
    own.map((level, i) => level + MOVE_UNIT * moves[KNOTS.length * channel + i]),
  );
  const brightnessAt = (levels: Tones['knots'], i: number): number =>
    dotProduct(
      LUMA,
      levels.map((own) => own[i]),
    );
  const toned = (channel: number, i: number): number => {
    const before = brightnessAt(knots, i);
    const after = clamp(brightnessAt(wanted, i), 0, 255);
    const room = Math.min(1, after / (before + 1), (256 - after) / (256 - Math.min(255, before)));
    return after + (i === 1 ? 1 : Math.sqrt(room)) * (knots[channel][i] - before);
  };
  return knots.map((own, channel) =>
    curveThrough(own, isOneDye ? own.map((_, i) => toned(channel, i)) : wanted[channel]),
  );
}
