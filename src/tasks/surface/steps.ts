// What was found on a picture's surface and what was done about it, in plain words.
import type { Surface } from '../../analysis/surface/surface.js';
import type { Step, Switches } from '../restore/options.js';

/** In the order of the work. A kind with an `offer` may be meant, so it is only suggested. */
const KINDS: Readonly<Record<Exclude<keyof Surface, 'curves'>, Omit<Step, 'kind'> & { offer?: string }>> = {
  interlace: { found: 'interlace combing', done: 'filled where things moved' },
  moire: { found: "a screen's moiré", done: 'reduced', offer: 'remove it' },
  scratches: { found: 'scratches or dust', done: 'filled', offer: 'fill them' },
  fade: { found: 'fading', done: 'tones brought back', offer: 'bring its tones back' },
  fringes: { found: 'colour fringes', done: 'red and blue moved onto green' },
};

export const SURFACE_CHECKS = ['combing', 'colour fringes', 'scratches', 'fading', 'moiré'];

const kindsIn = (surface: Surface): (keyof typeof KINDS)[] =>
  (Object.keys(KINDS) as (keyof typeof KINDS)[]).filter((kind) => surface[kind]);

export function surfaceSteps(surface: Surface, switches: Switches): Step[] {
  return kindsIn(surface).map((kind) => {
    const { found, done, offer } = KINDS[kind];
    const isLeft = offer !== undefined && !switches[kind];
    return { kind, found, done: switches[kind] === false ? 'left, as asked' : isLeft ? 'left' : done };
  });
}

export function suggestionsFor(surface: Surface, switches: Switches): string[] {
  return kindsIn(surface).flatMap((kind) => {
    const { found, offer } = KINDS[kind];
    return offer && switches[kind] === undefined
      ? `the picture seems to have ${found}; to ${offer}, give ${kind} (--${kind})`
      : [];
  });
}
