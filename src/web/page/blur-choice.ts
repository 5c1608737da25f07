// A picture's point spread function. It starts as the one that was found, and can be adjusted from there.
import type { Planar } from '../../backends/shape.js';
import type { DeblurOptions, PsfEstimate } from '../../index.js';
import { resolvePsf, weightsIn } from '../../psf/psf.js';
import { clamp } from '../../util/numbers.js';

export interface BlurChoice {
  readonly kind: 'found' | 'motion' | 'disk' | 'gaussian';
  /** Where the sliders stand. */
  readonly size: number;
  readonly angle: number;
  readonly found?: PsfEstimate;
}

export const FOUND_BLUR: BlurChoice = { kind: 'found', size: 6, angle: 0 };

/** One slider sets how wide any blur looks. That is this many times a disk's radius or a Gaussian's sigma. */
export const WIDTHS: Record<string, number> = { disk: 2, gaussian: 4 };
/** The ends of that slider, which moves in halves. */
const SIZES = [2, 100];

/** How long a kernel is, as a streak would be, and at how many degrees it lies. */
function axisOf({ width, height, data }: Planar): { size: number; angle: number } {
  let xx = 0;
  let xy = 0;
  let yy = 0;
  for (const [i, weight] of data.entries()) {
    const x = (i % width) - (width >> 1);
    const y = (height >> 1) - Math.floor(i / width);
    xx += weight * x * x;
    xy += weight * x * y;
    yy += weight * y * y;
  }
  return {
    size: Math.sqrt(6 * (xx + yy + Math.hypot(xx - yy, 2 * xy))),
    angle: (90 / Math.PI) * Math.atan2(2 * xy, xx - yy),
  };
}

/** Each weight moves to its place in a kernel that is scaled and turned, and is shared among the four pixels there. */
function reshaped({ width, height, data }: Planar, scale: number, degrees: number): Planar {
  const [cosine, sine] = [Math.cos, Math.sin].map((of) => scale * of((degrees * Math.PI) / 180));
  const side = 2 * Math.ceil((scale * Math.hypot(width, height)) / 2) + 3;
  const moved = new Float64Array(side * side);
  for (const [i, weight] of data.entries()) {
    const x = (i % width) - (width >> 1);
    const y = Math.floor(i / width) - (height >> 1);
    const u = (side >> 1) + cosine * x + sine * y;
    const v = (side >> 1) + cosine * y - sine * x;
    for (const row of [Math.floor(v), Math.floor(v) + 1])
      for (const column of [Math.floor(u), Math.floor(u) + 1])
        moved[row * side + column] += weight * (1 - Math.abs(u - column)) * (1 - Math.abs(v - row));
  }
  return resolvePsf({ width: side, height: side, data: moved });
}

/** What was found, with the sliders where they stand for it. */
export function asFound(found: PsfEstimate | undefined): BlurChoice {
  if (!found || found.kind === 'none') return { ...FOUND_BLUR, found };
  const [kind = '', radius] = found.name?.split(':') ?? [];
  const { size, angle } = axisOf(resolvePsf(found.psf));
  const width = clamp(kind in WIDTHS ? Number(radius) * WIDTHS[kind] : size, SIZES[0], SIZES[1]);
  return { kind: 'found', size: Math.round(2 * width) / 2, angle: Math.round(angle), found };
}

/** A shake keeps its own shape under the sliders. Anything else becomes the plain shape that it is nearest to. */
export function slid(choice: BlurChoice, size: number, angle: number): BlurChoice {
  const nearest = ({ shake: 'found', defocus: 'disk', soft: 'gaussian', none: 'motion' } as const)[
    choice.found?.kind ?? 'none'
  ];
  return { ...choice, size, angle, kind: choice.kind === 'found' ? nearest : choice.kind };
}

/** With no `psf`, the one that is found is used. */
export function blurOptions({
  kind,
  size,
  angle,
  found,
}: BlurChoice): Pick<DeblurOptions, 'psf' | 'cleanPsf' | 'transfer'> {
  if (kind !== 'found')
    return { psf: kind === 'motion' ? `motion:${size},${angle}` : `${kind}:${size / WIDTHS[kind]}` };
  const start = asFound(found);
  if (found?.kind !== 'shake' || (size === start.size && angle === start.angle)) return {};
  const psf = weightsIn(reshaped(resolvePsf(found.psf), size / start.size, angle - start.angle));
  return { psf, cleanPsf: false, transfer: found.transfer };
}
