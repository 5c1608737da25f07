// Writes docs/reference.md from the doc comments in dist/types: npm run reference. With --print it only prints the page.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from '@babel/parser';

const PAGE = 'docs/reference.md';
const ENTRIES = {
  limpid: 'index.js',
  'limpid/node': 'node/index.js',
  'limpid/files': 'files/index.js',
  'limpid/optim': 'optim.js',
};

const nameOf = (node) => (node?.id ?? node?.declarations?.[0].id)?.name;
const code = (text) => (text.includes('`') ? `\`\` ${text} \`\`` : `\`${text}\``);

function moduleAt(path) {
  const source = readFileSync(path.replace(/\.js$/, '.d.ts'), 'utf8');
  return {
    source,
    body: parse(source, { sourceType: 'module', plugins: [['typescript', { dts: true }]] }).program.body,
  };
}

/** Where a name that a module exports or uses is declared, through any imports and re-exports. */
function declarationOf(path, name) {
  const { source, body } = moduleAt(path);
  for (const statement of body) {
    const node = statement.declaration ?? statement;
    if (nameOf(node) === name) return { path, source, statement, node };
    const found = statement.specifiers?.find(({ exported, local }) => (exported ?? local).name === name);
    if (found && statement.source)
      return declarationOf(join(dirname(path), statement.source.value), (found.imported ?? found.local).name);
  }
  return undefined;
}

function commentOf({ leadingComments = [] }) {
  const { value = '' } = leadingComments.findLast((comment) => comment.value.startsWith('*')) ?? {};
  const [text, example] = value.replace(/^ *\* ?/gm, '').split('@example');
  return { text: text.trim(), example: example?.trim() };
}

function textOf(source, { start, end }) {
  return source
    .slice(start, end)
    .replace(/\/\*\*.*?\*\/|import\("[^"]*"\)\.|\b(declare|readonly|private) /gs, '')
    .replace(/\s+/g, ' ')
    .replace(/;( }|$)/g, '$1');
}

/** An interface's members, with those of each parent that has no section of its own. */
function membersOf({ path, source, node }, isListed) {
  const rows = node.body.body
    .filter(({ accessibility }) => accessibility !== 'private')
    .map((member) => [code(textOf(source, member)), commentOf(member).text.replace(/\s+/g, ' ')]);
  const parents = [];
  for (const parent of node.extends ?? []) {
    const { name } = parent.expression;
    const found = isListed(name) ? undefined : declarationOf(path, name);
    if (found?.node.type === 'TSInterfaceDeclaration') {
      const inherited = membersOf(found, isListed);
      rows.push(...inherited.rows);
      parents.push(...inherited.parents);
    } else parents.push(code(textOf(source, parent)));
  }
  return { rows, parents };
}

function sectionOf(name, found, isListed) {
  const { text, example } = commentOf(found.statement);
  const parts = [`### ${code(name)}`];
  if (/Interface|Class/.test(found.node.type)) {
    const { rows, parents } = membersOf(found, isListed);
    const lines = [['member', 'meaning'], ['-', '-'], ...rows].map(
      (cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`,
    );
    parts.push(
      text,
      parents.length > 0 && `It also has the members of ${parents.join(' and ')}.`,
      rows.length > 0 && lines.join('\n'),
    );
  } else parts.push(code(textOf(found.source, found.node)), text);
  return [...parts, example && `\`\`\`js\n${example}\n\`\`\``].filter(Boolean).join('\n\n');
}

const entries = Object.entries(ENTRIES).map(([entry, file]) => {
  const path = join('dist/types', file);
  const names = moduleAt(path).body.flatMap(({ specifiers = [] }) =>
    specifiers.map(({ exported }) => exported.name),
  );
  // Functions first, and then types.
  const isType = (name) => /^[A-Z]/.test(name);
  return { entry, path, names: names.sort((a, b) => isType(a) - isType(b) || (a < b ? -1 : 1)) };
});
const isListed = (name) => entries.some(({ names }) => names.includes(name));
const page = [
  '# API reference',
  'Every export, with its doc comment. `npm run reference` writes this page. [The library](api.md) is the place to start.',
  ...entries.flatMap(({ entry, path, names }) => [
    `## ${code(entry)}`,
    ...names.map((name) => sectionOf(name, declarationOf(path, name), isListed)),
  ]),
].join('\n\n');
const formatted = execFileSync(
  process.execPath,
  ['node_modules/@biomejs/biome/bin/biome', 'format', `--stdin-file-path=${PAGE}`],
  { input: `${page}\n` },
);
if (process.argv.includes('--print')) process.stdout.write(formatted);
else writeFileSync(PAGE, formatted);
