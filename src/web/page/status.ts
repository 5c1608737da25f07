// What was found and done, in words.
import { describeChecked } from '../../tasks/restore/checked.js';
import type { Findings, Summary } from '../protocol.js';
import { byId } from './dom.js';

const MODEL_NAMES: Record<string, string> = {
  unrolled: 'Learned prior',
  mrf: 'Learned prior',
  'mrf-l1': 'Learned prior',
  huber: 'Total variation',
  tv: 'Total variation',
  text: 'Text model',
  patch: 'Texture from nearby',
  surface: 'Smooth surface',
  biharmonic: 'Smooth surface',
  diffusion: 'Diffusion',
};

const sentence = (text: string): string => text[0].toUpperCase() + text.slice(1);

/** The lines are only ever set as text, since a line may hold a file's name. */
export function showList(id: string, lines: readonly string[]): void {
  byId(id).replaceChildren(
    ...lines.map((line) =>
      Object.assign(document.createElement('li'), { textContent: `${sentence(line)}.` }),
    ),
  );
}

export function showFindings({ steps, checked, warnings = [] }: Findings): void {
  const said = steps?.map(({ found, done }) => `${found}: ${done}`);
  showList(
    'steps',
    said
      ? said.length > 0
        ? said
        : [`${describeChecked({ checked })}, so the picture is left as it is`]
      : [],
  );
  showList('warnings', warnings);
}

export function describe({ model, quality, backend, milliseconds, sigma, findings }: Summary): string {
  const level = sigma ? ` of ${sigma.toFixed(1)} levels` : '';
  const phrases = findings?.map((phrase) => phrase.replace(/noise/, `noise${level}`)).join(', ');
  const time =
    milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(1)} s`;
  const how = `${quality ? `${quality} quality` : (MODEL_NAMES[model] ?? model)} on the ${backend === 'webgpu' ? 'GPU' : 'CPU'}`;
  return [findings && sentence(phrases || 'nothing was found'), sentence(how), time]
    .filter(Boolean)
    .join(' · ');
}
