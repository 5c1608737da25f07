// What the commands that fit the decisions share: their flags, the clean pictures, and the writing of the models.
import { writeFileSync } from 'node:fs';
import { Command } from 'commander';
import type { Source } from '../../src/training/patches.js';
import { lazily } from '../../src/util/lazy.js';
import { check, wholeNumber } from '../../src/util/rules.js';
import { readCorpus } from '../train/corpus.js';

interface NumberFlag {
  readonly help: string;
  readonly usual: number;
  readonly least: number;
}

/** The pictures are read only if a case is missing. */
export type Pictures = () => Promise<Source[]>;

interface Fit<Name extends string> {
  /** That of its script, of its folder of cases, and of its file in src/models/priors. */
  readonly name: string;
  readonly subject: string;
  /** What makes the stored cases stale when it changes. */
  readonly dependsOn: string;
  readonly numbers: Readonly<Record<Name, NumberFlag>>;
  /** `cases` is the folder that keeps them. */
  modelsFor(pictures: Pictures, numbers: Readonly<Record<Name, number>>, cases: string): Promise<object>;
}

export const FIRST_SEED = {
  help: 'the first seed, so that several runs can share the work',
  usual: 0,
  least: 0,
};

export async function runFit<Name extends string>({
  name,
  subject,
  dependsOn,
  numbers,
  modelsFor,
}: Fit<Name>): Promise<void> {
  const entries = Object.entries<NumberFlag>(numbers);
  const command = new Command(`npm run fit:${name} --`)
    .description(`Fits ${subject} on simulated pictures. The same command goes on from its stored cases.`)
    .argument('<folder>', 'clean pictures');
  for (const [flag, { help, usual }] of entries) command.option(`--${flag} <number>`, help, Number, usual);
  command
    .option(
      '--cases <folder>',
      `where to keep the cases; remove it when ${dependsOn} has changed`,
      `${name}.checkpoint`,
    )
    .option('--output <file>', 'where to write the models', `src/models/priors/${name}.json`)
    .action(async (folder: string, flags) => {
      for (const [flag, { least }] of entries) check(`--${flag}`, flags[flag], wholeNumber(least));
      const pictures = lazily(() => readCorpus(folder, 'training', 192));
      writeFileSync(flags.output, JSON.stringify(await modelsFor(pictures, flags, flags.cases)));
      console.log(`Wrote ${flags.output}`);
    });
  await command.parseAsync().catch((error) => command.error(error.message));
}
