// npm run papers [-- --data DIR --part NAME --out FOLDER]. It writes plots to FOLDER/images, and the tables into a
// copy of docs/papers.md there, each in place of the table after its name in a comment.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { table } from '../../src/util/table.js';
import { gaussianTable, impulseTable, maskTable } from './ipiano.js';
import { huberTable, inpaintingTable, worstCase } from './ipiasco.js';
import { imagingTable } from './phila-imaging.js';
import { quadraticTable } from './phila-quadratic.js';
import { flags } from './section.js';

const PARTS = {
  huber: huberTable,
  inpainting: inpaintingTable,
  'worst-case': worstCase,
  'mrf-l2': gaussianTable,
  'mrf-l1': impulseTable,
  masks: maskTable,
  quadratic: quadraticTable,
  imaging: imagingTable,
};

const names = flags.part?.split(',') ?? Object.keys(PARTS);
if (names.some((name) => !(name in PARTS))) throw new Error(`The parts are ${Object.keys(PARTS).join(', ')}`);
if (!flags.data) console.log("With no --data, the repository's sample stands in for the papers' pictures.\n");
const page = join(flags.out, 'papers.md');
mkdirSync(join(flags.out, 'images'), { recursive: true });
for (const name of names as (keyof typeof PARTS)[]) {
  const { rows, plots = {} } = await PARTS[name]();
  console.log(`${name}\n${table(rows.map((row) => row.map(String)))}\n`);
  for (const [file, svg] of Object.entries(plots))
    writeFileSync(join(flags.out, 'images', `${file}.svg`), svg);
  const markdown = [rows[0], rows[0].map(() => '---'), ...rows.slice(1)]
    .map((row) => `| ${row.join(' | ')} |\n`)
    .join('');
  const text = readFileSync(existsSync(page) ? page : 'docs/papers.md', 'utf8');
  writeFileSync(page, text.replace(new RegExp(`(<!-- ${name} -->\\n\\n)(\\|.*\\n)*`), `$1${markdown}`));
}
console.log(`Ours come first, and the papers' in brackets. The page with its plots is ${page}`);
