// The settings of the three tasks, as their forms show them.
import type { Quality } from '../../index.js';
import { resolvePsf } from '../../psf/psf.js';
import type { BackendChoice, Settings, TaskName } from '../protocol.js';
import type { Stroke } from '../strokes.js';
import { byId, chosen, input } from './dom.js';

/** The slider is in octaves. */
const strengthOf = (task: TaskName): number =>
  Number((2 ** input(`${task}-strength`).valueAsNumber).toPrecision(3));
const modelOf = <Model>(task: TaskName): Model => byId<HTMLSelectElement>(`${task}-model`).value as Model;

export const backendChoice = (): BackendChoice => byId<HTMLSelectElement>('backend').value as BackendChoice;

/** One size for all kinds: how wide the blur looks. */
function psfText(): string {
  const [kind, size] = [chosen('kind'), input('psf-size').valueAsNumber];
  return kind === 'motion'
    ? `motion:${size},${input('psf-angle').value}`
    : `${kind}:${size / (kind === 'disk' ? 2 : 4)}`;
}

export function setBlur({ kind, size, angle }: { kind: string; size: number; angle: number }): void {
  (byId<HTMLFormElement>('deblur').elements.namedItem('kind') as RadioNodeList).value = kind;
  input('psf-size').valueAsNumber = size;
  input('psf-angle').valueAsNumber = angle;
}

export function settingsOf(task: TaskName, strokes: readonly Stroke[]): Settings {
  const [backend, model] = [backendChoice(), modelOf<'auto'>(task)];
  if (task === 'inpaint') return { backend, task, strokes, options: { model } };
  const options = { model, strength: strengthOf(task) };
  if (task === 'deblur') return { backend, task, options: { ...options, psf: psfText() } };
  return {
    backend,
    task,
    options: { ...options, ...(model === 'auto' && { quality: chosen<Quality>('quality') }) },
  };
}

function drawPsf(): void {
  const { width, height, data } = resolvePsf(psfText());
  const side = Math.max(21, width + 2, height + 2) | 1;
  const [canvas, pixels, peak] = [
    byId<HTMLCanvasElement>('psf'),
    new ImageData(side, side),
    Math.max(...data),
  ];
  const corner = ((side - height) >> 1) * side + ((side - width) >> 1);
  for (const [i, weight] of data.entries())
    pixels.data.set(
      [255, 255, 255, (255 * weight) / peak],
      4 * (corner + Math.floor(i / width) * side + (i % width)),
    );
  Object.assign(canvas, { width: side, height: side });
  canvas.getContext('2d')?.putImageData(pixels, 0, 0);
  byId('psf-text').textContent = psfText();
}

/** Brings the read-outs, and which controls apply, into line with the values. */
export function refreshControls(): void {
  const readouts = {
    'denoise-strength': `${strengthOf('denoise').toFixed(2)}×`,
    'deblur-strength': `${strengthOf('deblur').toFixed(2)}×`,
    'psf-size': `${input('psf-size').value} px`,
    'psf-angle': `${input('psf-angle').value}°`,
    'brush-size': `${input('brush-size').value} px`,
  };
  for (const [id, text] of Object.entries(readouts)) {
    (document.querySelector(`output[for="${id}"]`) as HTMLElement).textContent = text;
    input(id).ariaValueText = text;
  }
  input('psf-angle').disabled = chosen('kind') !== 'motion';
  input('qualities').disabled = modelOf('denoise') !== 'auto';
  drawPsf();
}
