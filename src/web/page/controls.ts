// The settings of the tasks, as their forms show them.
import type { Quality } from '../../index.js';
import { type BackendChoice, type Edit, type Encoding, isPaintingTask, type TaskName } from '../protocol.js';
import { blurOptions } from './blur-choice.js';
import type { State } from './document.js';
import { byId, chosen, input } from './dom.js';

/** The slider is in octaves. */
const strengthOf = (task: TaskName): number =>
  Number((2 ** input(`${task}-strength`).valueAsNumber).toPrecision(3));
const modelOf = <Model>(task: TaskName): Model => byId<HTMLSelectElement>(`${task}-model`).value as Model;

export const backendChoice = (): BackendChoice => byId<HTMLSelectElement>('backend').value as BackendChoice;

export function editOf(task: TaskName, { paints, seed, blur }: State): Edit {
  const backend = backendChoice();
  if (task === 'inpaint')
    return { backend, task, paint: paints.inpaint, options: { model: modelOf(task), seed } };
  const strength = strengthOf(task);
  if (task === 'print')
    return {
      backend,
      task,
      paint: paints.print,
      options: { strength, scratches: input('find-marks').checked, fade: input('fade').checked },
    };
  if (task === 'upscale') return { backend, task, options: { strength, scale: Number(chosen('scale')) } };
  if (task === 'restore') {
    const switches = [...document.querySelectorAll<HTMLInputElement>('[name="repair"]')].map(
      ({ value, checked }) => [value, checked],
    );
    // Moiré is suggested unless its switch is given.
    const moire = input('moire').checked || undefined;
    return {
      backend,
      task,
      options: { strength, quality: chosen('restore-quality'), ...Object.fromEntries(switches), moire },
    };
  }
  const model = modelOf<'auto'>(task);
  if (task === 'deblur') {
    const { transfer, ...psf } = blurOptions(blur);
    // The text model has no transfer to choose.
    const hasTransfer = modelOf<string>(task) !== 'text';
    return {
      backend,
      task,
      paint: paints.deblur,
      options: { model, strength, ...psf, ...(hasTransfer && { transfer }) },
    };
  }
  return {
    backend,
    task,
    options: { model, strength, ...(model === 'auto' && { quality: chosen<Quality>('quality') }) },
  };
}

const isLossy = (format: string): boolean => format === 'jpg' || format === 'webp';

export function encodingOf(): Encoding {
  const format = byId<HTMLSelectElement>('format').value as Encoding['format'];
  return {
    format,
    strip: input('strip').checked,
    ...(isLossy(format) && { quality: input('file-quality').valueAsNumber }),
  };
}

/** Brings the read-outs, and which controls apply, into line with the values. */
export function refreshControls(task: TaskName | undefined): void {
  const strengths = (['restore', 'denoise', 'deblur', 'upscale', 'print'] as const).map((each) => [
    `${each}-strength`,
    `${strengthOf(each).toFixed(2)}×`,
  ]);
  const readouts: Record<string, string> = {
    ...Object.fromEntries(strengths),
    'file-quality': input('file-quality').value,
    'psf-size': `${input('psf-size').value} px`,
    'psf-angle': `${input('psf-angle').value}°`,
    'brush-size': `${input('brush-size').value} px`,
  };
  for (const [id, text] of Object.entries(readouts)) {
    (document.querySelector(`output[for="${id}"]`) as HTMLElement).textContent = text;
    input(id).ariaValueText = text;
  }
  byId('lossy').hidden = !isLossy(encodingOf().format);
  byId('brushes').hidden = !isPaintingTask(task) || (task === 'deblur' && !input('in-part').checked);
  input('qualities').disabled = modelOf('denoise') !== 'auto';
}
