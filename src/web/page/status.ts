// What was found and done, in words.
import { describeChecked } from '../../tasks/restore/checked.js';
import type { Advance, Findings, Summary } from '../protocol.js';
import { byId } from './dom.js';
import { inPageWords, NEXT_STEPS, type NextStep } from './wording.js';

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
  upscale: 'Enlarged',
};

const STAGES: Record<Advance['stage'], string> = {
  damage: 'Looking for damage',
  blur: 'Looking for blur',
  marks: 'Looking for marks',
  solve: 'Restoring',
  saving: 'Packing',
};

/** With no argument, it shows that work has begun. */
export function showProgress(advance?: Advance): void {
  byId('stage').textContent = advance ? STAGES[advance.stage] : 'Working';
  if (advance?.fraction === undefined) byId('progress').removeAttribute('value');
  else byId('progress').setAttribute('value', String(advance.fraction));
}

/** A button for each thing to try next. */
export function offer(
  steps: readonly NextStep[],
  isUnchanged: boolean,
  take: (step: NextStep) => void,
): void {
  const buttons = steps.map((step) =>
    Object.assign(document.createElement('button'), {
      type: 'button',
      textContent: NEXT_STEPS[step],
      onclick: () => take(step),
    }),
  );
  byId('next').replaceChildren(...buttons);
  byId('unchanged').hidden = !isUnchanged;
}

const sentence = (text: string): string => text[0].toUpperCase() + text.slice(1);

/** The lines are only ever set as text, since a line may hold a file's name. */
export function showList(id: string, lines: readonly string[]): void {
  byId(id).replaceChildren(
    ...lines.map((line) =>
      Object.assign(document.createElement('li'), { textContent: `${sentence(inPageWords(line))}.` }),
    ),
  );
}

export function showFindings({ steps, checked, warnings = [] }: Findings): void {
  const said = steps?.map(({ found, done }) => `${found}: ${done}`);
  showList('steps', said ? (said.length > 0 ? said : [describeChecked({ checked })]) : []);
  showList('warnings', warnings);
}

export function describe({ model, quality, backend, milliseconds, sigma, findings }: Summary): string {
  const level = sigma && sigma >= 0.1 ? ` of ${sigma.toFixed(1)} levels` : '';
  const phrases = findings?.map((phrase) => phrase.replace(/noise/, `noise${level}`)).join(', ');
  const time =
    milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(1)} s`;
  const how = `${quality ? `${quality} quality` : (MODEL_NAMES[model] ?? model)} on the ${backend === 'webgpu' ? 'GPU' : 'CPU'}`;
  return [findings && sentence(phrases || 'nothing was found'), sentence(how), time]
    .filter(Boolean)
    .join(' · ');
}
