// Trains a shipped network: see docs/training.md. Run it again to go on from its checkpoint.
import { writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { costOf } from '../../src/models/network/graph.js';
import { readCorpus } from './corpus.js';
import { DESIGNS } from './designs.js';
import { exported } from './export.js';
import { layoutOf } from './native.js';
import { RECIPES, run } from './run.js';

const text = { type: 'string' } as const;
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    output: text,
    checkpoint: text,
    threads: text,
    steps: text,
    batch: text,
    side: text,
    reuse: text,
    rate: text,
  },
});
const [role, folder] = positionals as [keyof typeof DESIGNS, string];
if (!(role in DESIGNS) || !folder)
  throw new Error('Give restorer or reader, and then the folder of training pictures');
const {
  output = `src/models/priors/${role}.json`,
  checkpoint = `${role}.checkpoint`,
  threads = availableParallelism(),
  ...changes
} = values;
const design = DESIGNS[role]();
const recipe = {
  ...RECIPES[role],
  ...Object.fromEntries(Object.entries(changes).map(([key, value]) => [key, Number(value)])),
};
console.log(
  `${layoutOf(design).size} weights; multiply-adds a pixel by stage: ${design.stages.map((end) => costOf(design, end))}`,
);
const corpus = await readCorpus(folder);
const state = await run(design, recipe, corpus, checkpoint, Number(threads));
const { layers, ...head } = await exported(design, state, corpus.training);
const lines = layers.map((layer) => JSON.stringify(layer)).join(',\n');
writeFileSync(output, `${JSON.stringify(head).slice(0, -1)},"layers":[\n${lines}\n]}\n`);
