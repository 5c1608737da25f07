// The released form of a picture's damage, which users store as JSON and pass back. Inside it is a `Damage`.
import type { Artefacts, Damage, Earlier } from '../analysis/damage.js';
import { JPEG_RULE } from '../image/jpeg-coding.js';
import { DEFECTS_RULE } from '../models/defects/kinds.js';
import type { History } from '../models/history.js';
import { NOISE_KINDS, type Noise, type NoiseMap, OCTAVES, type Photons, TONES } from '../models/noise.js';
import type { AxisResizing } from '../operators/resample.js';
import type { Rule } from '../util/rules.js';

/** What noise and other damage a picture has. Levels are on the 0-255 scale. */
export interface NoiseProfile extends Noise, Artefacts {}

/** A report has the blur apart, so the profile leaves it out. */
export function toProfile({ noise, blur: _, ...others }: Damage): NoiseProfile {
  return {
    ...noise,
    ...Object.fromEntries(Object.entries(others).filter(([, found]) => found !== undefined)),
  };
}

export function fromProfile({
  jpeg,
  hotPixels,
  stripes,
  screen,
  drawn,
  specks,
  history,
  earlier,
  tint,
  check,
  ...noise
}: NoiseProfile): Damage {
  return { noise, jpeg, hotPixels, stripes, screen, drawn, specks, history, earlier, tint, check };
}

/** Whether a profile can serve other slices of its stack. Stripes, what is drawn and a tint differ from one to the next. */
export function isShareable({ stripes, drawn, tint }: NoiseProfile): boolean {
  return !stripes && !drawn && !tint;
}

/** The damage in the report that a call is `like`, if it can serve another picture. */
export function inheritedDamage(like: object = {}): Damage | undefined {
  // In a report of `deblur`, this member is the name of a kind of noise.
  const { noise } = like as { noise?: NoiseProfile | string };
  return noise && typeof noise === 'object' && isShareable(noise) ? fromProfile(noise) : undefined;
}

/** Whether this is a list of `count` numbers from `low` to `high`. */
const within = (list: unknown, count: number, low: number, high: number): boolean =>
  Array.isArray(list) &&
  list.length === count &&
  list.every((value) => Number.isFinite(value) && value >= low && value <= high);

const LARGEST = 1e30;

function isPhotons({ gain, offset, power, darkest }: Photons): boolean {
  return (
    within([gain, darkest - offset], 2, 1e-30, LARGEST) &&
    within([offset], 1, -LARGEST, LARGEST) &&
    within([power], 1, 0, 1.9)
  );
}

function isMap({ width, height, box, gains }: NoiseMap): boolean {
  const columns = gains?.[0]?.length;
  const hasRows = Array.isArray(gains) && columns > 0 && gains.every((row) => within(row, columns, 0, 100));
  return (
    hasRows &&
    within([width, height, box?.width, box?.height], 4, 1, 1e9) &&
    within([box.left, box.top], 2, -1e9, 1e9)
  );
}

function isAbsentOr<Member>(member: Member | undefined, isValid: (member: Member) => boolean): boolean {
  return member === undefined || (member !== null && isValid(member));
}

function isHistory({ unit, smoothing, enlargement }: History): boolean {
  return within([unit], 1, 0, 255) && within([smoothing], 1, 0, 1) && within([enlargement], 1, 1, 16);
}

function isEarlier({ width, height, coding, resizing }: Earlier): boolean {
  const isAxis = (axis?: AxisResizing): boolean =>
    within([axis?.scale], 1, 1 / 8, 8) && within([axis?.offset], 1, -1e4, 1e4);
  return (
    within([width, height], 2, 1, 1e9) &&
    JPEG_RULE.accepts(coding) &&
    isAbsentOr(resizing, ({ across, down }) => isAxis(across) && isAxis(down))
  );
}

function isNoise({ kind, levels, gains, black = 0, white, clips, photons, map }: Noise): boolean {
  return (
    NOISE_KINDS.includes(kind) &&
    Array.isArray(levels) &&
    [1, 3].includes(levels.length) &&
    levels.every((plane) => within(plane, OCTAVES, 0, 1e12)) &&
    within(gains, TONES, 0.01, 100) &&
    within([black, white], 2, -LARGEST, LARGEST) &&
    white > black &&
    isAbsentOr(clips, ({ low = 0, high = 0 }) => within([low, high], 2, -LARGEST, LARGEST)) &&
    isAbsentOr(photons, isPhotons) &&
    isAbsentOr(map, isMap)
  );
}

export const PROFILE_RULE: Rule = {
  expects: "the noise from analyseNoise or from an earlier call's report",
  accepts(value) {
    const { noise, jpeg, drawn, specks, history, earlier, tint, check, ...defects } = fromProfile(
      (value ?? {}) as NoiseProfile,
    );
    return (
      isNoise(noise) &&
      isAbsentOr(drawn, (own) => own === 'all' || own === 'part') &&
      isAbsentOr(specks, (own) => within([own], 1, 0, 1)) &&
      isAbsentOr(jpeg, JPEG_RULE.accepts) &&
      isAbsentOr(history, isHistory) &&
      isAbsentOr(earlier, isEarlier) &&
      isAbsentOr(tint, (own) => within(own, 3, 0, 1) && own.includes(1)) &&
      isAbsentOr(check, ({ gain, left = [] }) => Number.isFinite(gain) && Array.isArray(left)) &&
      DEFECTS_RULE.accepts(defects)
    );
  },
};
