// The Deblur tab's controls for the point spread function.
import { type Psf, resolvePsf } from '../../psf/psf.js';
import { asFound, type BlurChoice, blurOptions, slid, WIDTHS } from './blur-choice.js';
import { byId, choose, chosen, input, putPixels } from './dom.js';

const FOUND_NAMES = {
  none: 'no blur was found',
  shake: 'camera shake',
  soft: 'softness',
  defocus: 'defocus',
};

function draw(psf: Psf | undefined): void {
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
}

function describe({ kind, size, angle, found }: BlurChoice): string {
  if (kind === 'found') return found ? FOUND_NAMES[found.kind] : 'looking…';
  return {
    motion: `a streak of ${size} px at ${angle}°`,
    disk: `a disc ${size} px wide`,
    gaussian: `a soft spot ${size} px wide`,
  }[kind];
}

export function showBlur(choice: BlurChoice): void {
  const { kind, size, angle, found } = choice;
  choose('kind', kind);
  input('psf-size').valueAsNumber = size;
  input('psf-angle').valueAsNumber = angle;
  input('psf-angle').disabled =
    kind in WIDTHS || (kind === 'found' && ['soft', 'defocus'].includes(found?.kind ?? ''));
  draw(blurOptions(choice).psf ?? found?.psf);
  byId('psf-text').textContent = describe(choice);
}

/** The choice after a control was changed. */
export function blurAfter({ id, name }: HTMLInputElement, choice: BlurChoice): BlurChoice {
  if (id.startsWith('psf-'))
    return slid(choice, input('psf-size').valueAsNumber, input('psf-angle').valueAsNumber);
  const kind = chosen<BlurChoice['kind']>('kind');
  return name !== 'kind' ? choice : kind === 'found' ? asFound(choice.found) : { ...choice, kind };
}
