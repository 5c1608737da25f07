import type { Surface } from '../../analysis/surface/surface.js';
import { QUALITIES, type Quality } from '../../models/network/compact/weights.js';
import { TASK_RULES, type TaskOptions } from '../../pipeline/options.js';
import type { Report } from '../../pipeline/report.js';
import { flag, oneOf, type Rule } from '../../util/rules.js';
import type { PsfEstimate } from '../deblur/estimate.js';
import type { NoiseProfile } from '../noise-profile.js';

/** Each kind of damage is looked for and undone, unless its switch is false. The last three may be meant, and are undone only if theirs is true. */
export interface Switches {
  noise?: boolean;
  jpeg?: boolean;
  blur?: boolean;
  hotPixels?: boolean;
  stripes?: boolean;
  /** The dots of a printed picture. */
  screen?: boolean;
  /** The combing of interlaced video, where things moved. */
  interlace?: boolean;
  /** A lens's colour fringes. */
  fringes?: boolean;
  /** A print's scratches, cracks, hairs and dust. A higher `strength` takes fainter ones. */
  scratches?: boolean;
  /** A print's faded colours and contrast. */
  fade?: boolean;
  /** The bands in a photograph of a screen. */
  moire?: boolean;
}

export interface RestoreOptions extends Switches, Omit<TaskOptions, 'lambda' | 'tolerance' | 'iterations'> {
  /** `fast` suits a preview, and `best` takes a few times as long as `balanced`, the default. */
  quality?: Quality;
}

/** One thing that was wrong with a picture, in plain words. */
export interface Step {
  readonly kind: keyof Switches;
  /** Such as "defocus of radius 3.2 pixels". */
  readonly found: string;
  /** Such as "sharpened", or why it was left. */
  readonly done: string;
}

export interface RestoreReport extends Report {
  /** In the order of the work. It is empty for a good picture. */
  steps: Step[];
  /** The kinds of damage that were looked for, in plain words. */
  checked: string[];
  /** Among them is damage that was seen and left, with what to try. */
  warnings: string[];
  quality: Quality;
  /** All that the analysis found, as `analyseNoise` and `estimatePsf` give it. */
  noise: NoiseProfile;
  blur?: PsfEstimate;
  /** The combing, fringes, marks, fading and moiré that were found. It is absent if they were not looked for. */
  surface?: Surface;
}

const { lambda: _, tolerance: __, iterations: ___, ...COMMON_RULES } = TASK_RULES;

export const RESTORE_RULES = {
  quality: oneOf(QUALITIES),
  noise: flag,
  jpeg: flag,
  blur: flag,
  hotPixels: flag,
  stripes: flag,
  screen: flag,
  interlace: flag,
  fringes: flag,
  scratches: flag,
  fade: flag,
  moire: flag,
  ...COMMON_RULES,
} satisfies Record<keyof RestoreOptions, Rule>;
