// The library's sentences name options and flags. The page has buttons in their place.

/** What a button may do next. */
export const NEXT_STEPS = {
  smooth: 'Smooth it anyway',
  sharpen: 'Sharpen it anyway',
  region: 'Paint the blurred part',
  print: 'Mend it as an old print',
  moire: 'Remove the moiré',
  again: 'Run again',
};
export type NextStep = keyof typeof NEXT_STEPS;

/** Each pattern is replaced by its text, and may call for a next step. */
const ADVICE: readonly (readonly [RegExp, string, NextStep?])[] = [
  [/; to smooth \w+ anyway.*/, '', 'smooth'],
  [/; to sharpen it anyway.*/, '', 'sharpen'],
  [/, or mark the blurred part with a region.*/, '', 'region'],
  [/, or leave it out to have it estimated/, ', or go back to the one that was found'],
  [/; to [\w ]+, give (scratches|fade) .*/, '', 'print'],
  [/; to [\w ]+, give moire .*/, '', 'moire'],
  [/, use denoise or deblur with keepFlux.*/, ', use the command'],
  [/, or in a program use \w+/, ', or use the command'],
  [/; raise maxPixels.*/, ''],
  [/ \(--[^)]*\)/g, ''],
  [/\bPSF\b/g, 'blur'],
];

export const inPageWords = (text: string): string =>
  ADVICE.reduce((words, [pattern, plain]) => words.replace(pattern, plain), text);

export const nextStepsIn = (warnings: readonly string[]): NextStep[] =>
  ADVICE.flatMap(([pattern, , next]) =>
    next && warnings.some((warning) => pattern.test(warning)) ? next : [],
  );
