// The Deblur tab's point spread function. It starts as the one that was found, and can be adjusted from there.

import type { Planar } from '../../backends/shape.js';
import type { DeblurOptions, PsfEstimate } from '../../index.js';
import { resolvePsf, weightsIn } from '../../psf/psf.js';
import { clamp } from '../../util/numbers.js';
import { byId, chosen, input, putPixels } from './dom.js';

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

function choose(kind: string): void {
  (byId<HTMLFormElement>('deblur').elements.namedItem('kind') as RadioNodeList).value = kind;
}

/** One slider sets how wide any blur looks. That is this many times a disk's radius or a Gaussian's sigma. */
const WIDTHS: Record<string, number> = { disk: 2, gaussian: 4 };

export class BlurControls {
  private found: PsfEstimate | undefined;
  /** Where the sliders stand for what was found. */
  private start = { size: 0, angle: 0 };

  constructor() {
    // A shake keeps its own shape under the sliders. Anything else becomes the plain shape that it is nearest to.
    for (const id of ['psf-size', 'psf-angle'])
      input(id).addEventListener('input', () => {
        if (chosen('kind') === 'found' && this.found?.kind !== 'shake')
          choose({ defocus: 'disk', soft: 'gaussian', none: 'motion' }[this.found?.kind ?? 'none']);
      });
    byId('deblur').addEventListener(
      'input',
      ({ target }) => (target as HTMLInputElement).value === 'found' && this.setSliders(),
    );
  }

  /** With no `psf`, the one that is found is used. */
  get options(): Pick<DeblurOptions, 'psf' | 'cleanPsf' | 'transfer'> {
    const kind = chosen('kind');
    const size = input('psf-size').valueAsNumber;
    const angle = input('psf-angle').valueAsNumber;
    if (kind !== 'found')
      return { psf: kind === 'motion' ? `motion:${size},${angle}` : `${kind}:${size / WIDTHS[kind]}` };
    const { found, start } = this;
    if (found?.kind !== 'shake' || (size === start.size && angle === start.angle)) return {};
    const psf = weightsIn(reshaped(resolvePsf(found.psf), size / start.size, angle - start.angle));
    return { psf, cleanPsf: false, transfer: found.transfer };
  }

  /** For a new picture, and once its blur has been found. */
  show(found?: PsfEstimate): void {
    if (found && this.found) return;
    this.found = found;
    if (!found) choose('found');
    if (chosen('kind') === 'found') this.setSliders();
    this.refresh();
  }

  refresh(): void {
    const { psf = this.found?.psf } = this.options;
    const kind = chosen('kind');
    const { width, height, data } = resolvePsf(psf ?? { width: 1, height: 1, data: [1] });
    const side = Math.max(21, width + 2, height + 2) | 1;
    const pixels = new ImageData(side, side);
    const peak = [...data].reduce((a, b) => Math.max(a, b));
    const corner = ((side - height) >> 1) * side + ((side - width) >> 1);
    for (const [i, weight] of data.entries())
      pixels.data.set(
        [255, 255, 255, (255 * weight) / peak],
        4 * (corner + Math.floor(i / width) * side + (i % width)),
      );
    putPixels(byId('psf'), pixels);
    const names = { none: 'no blur was found', shake: 'camera shake', soft: 'softness', defocus: 'defocus' };
    byId('psf-text').textContent =
      typeof psf === 'string' ? psf : this.found ? (this.found.name ?? names[this.found.kind]) : 'looking…';
    input('psf-angle').disabled =
      kind in WIDTHS || (kind === 'found' && ['soft', 'defocus'].includes(this.found?.kind ?? ''));
  }

  private setSliders(): void {
    if (!this.found || this.found.kind === 'none') return;
    const [kind = '', radius] = this.found.name?.split(':') ?? [];
    const { size, angle } = axisOf(resolvePsf(this.found.psf));
    const slider = input('psf-size');
    slider.valueAsNumber = clamp(
      kind in WIDTHS ? Number(radius) * WIDTHS[kind] : size,
      Number(slider.min),
      Number(slider.max),
    );
    input('psf-angle').valueAsNumber = Math.round(angle);
    this.start = { size: slider.valueAsNumber, angle: input('psf-angle').valueAsNumber };
  }
}
