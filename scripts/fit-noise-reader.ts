// Fits the shipped noise reader: npm run fit:noise -- FOLDER... The pictures must be clean.
import { writeFileSync } from 'node:fs';
import { expandFolders } from '../src/cli/inputs.js';
import { toPlanar } from '../src/image/planes.js';
import { readImage } from '../src/node/index.js';
import { drawCase } from '../src/training/noise-cases.js';
import { fitReader, lessonOf } from '../src/training/noise-reader.js';
import { doubled, halved } from '../src/training/patches.js';
import { range } from '../src/util/numbers.js';
import { Random } from '../src/util/random.js';

const [CASES, STEPS] = [10_000, 12_000];
const paths = await expandFolders(process.argv.slice(2));
const pictures = (await Promise.all(paths.map((path) => readImage(path)))).map((picture) =>
  toPlanar(picture),
);
const scenes = pictures.flatMap((picture) => [picture, picture, halved(picture), doubled(picture)]);
const lessons = range(CASES).flatMap((seed) => lessonOf(drawCase(scenes, new Random(seed))) ?? []);
writeFileSync(
  'src/models/priors/noise.json',
  `${JSON.stringify(fitReader(lessons, STEPS, new Random(1)))}\n`,
);
