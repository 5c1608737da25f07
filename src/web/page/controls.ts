// The settings of the tasks, as their forms show them.
import type { Quality } from '../../index.js';
import type { BackendChoice, Encoding, Settings, TaskName } from '../protocol.js';
import type { BlurControls } from './blur.js';
import { byId, chosen, input } from './dom.js';
import type { State } from './history.js';

/** The slider is in octaves. */
const strengthOf = (task: TaskName): number =>
  Number((2 ** input(`${task}-strength`).valueAsNumber).toPrecision(3));
const modelOf = <Model>(task: TaskName): Model => byId<HTMLSelectElement>(`${task}-model`).value as Model;

export const backendChoice = (): BackendChoice => byId<HTMLSelectElement>('backend').value as BackendChoice;

export function settingsOf(
  task: TaskName,
  { picture, strokes, mask, seed }: State,
  blur: BlurControls,
): Settings {
  const common = { picture: picture.id, backend: backendChoice() };
  if (task === 'inpaint')
    return { ...common, task, strokes, mask: mask?.id, options: { model: modelOf(task), seed } };
  const strength = strengthOf(task);
  if (task === 'restore') {
    const switches = [...document.querySelectorAll<HTMLInputElement>('[name="repair"]')].map(
      ({ value, checked }) => [value, checked],
    );
    return {
      ...common,
      task,
      options: { strength, quality: chosen('restore-quality'), ...Object.fromEntries(switches) },
    };
  }
  const model = modelOf<'auto'>(task);
  if (task === 'deblur') {
    const { transfer, ...psf } = blur.options;
    // The text model has no transfer to choose.
    const hasTransfer = modelOf<string>(task) !== 'text';
    return { ...common, task, options: { model, strength, ...psf, ...(hasTransfer && { transfer }) } };
  }
  return {
    ...common,
    task,
    options: { model, strength, ...(model === 'auto' && { quality: chosen<Quality>('quality') }) },
  };
}

export function encodingOf(): Encoding {
  const format = byId<HTMLSelectElement>('format').value as Encoding['format'];
  return {
    format,
    strip: input('strip').checked,
    ...(format !== 'png' && { quality: input('file-quality').valueAsNumber }),
  };
}

/** Brings the read-outs, and which controls apply, into line with the values. */
export function refreshControls(): void {
  const readouts = {
    'restore-strength': `${strengthOf('restore').toFixed(2)}×`,
    'file-quality': input('file-quality').value,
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
  byId('lossy').hidden = encodingOf().format === 'png';
  input('qualities').disabled = modelOf('denoise') !== 'auto';
}
