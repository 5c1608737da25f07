// naga gives every loop a 64-bit counter, which stays in the machine code even where the driver unrolls the loop.
// So a kernel's small loops are written out before any compiler sees them.
import { Cache } from '../../util/cache.js';
import { range } from '../../util/numbers.js';

export type Constants = Readonly<Record<string, number | boolean>>;

const COUNTED_LOOP = /for \(var (\w+) = 0; \1 < ([A-Z_]+); \1\+\+\) \{/g;

/** Where the brace that ends a block is, given where its body starts. */
function endOfBlock(code: string, start: number): number {
  let depth = 1;
  let end = start;
  for (; depth > 0; end++) depth += Number(code[end] === '{') - Number(code[end] === '}');
  return end - 1;
}

function unrolled(code: string, constants: Constants): string {
  const loop = [...code.matchAll(COUNTED_LOOP)].find(([, , bound]) => bound in constants);
  if (!loop) return code;
  const [head, counter, bound] = loop;
  const start = loop.index + head.length;
  const end = endOfBlock(code, start);
  const body = unrolled(code.slice(start, end), constants);
  const turns = range(Number(constants[bound])).map((turn) => `{ const ${counter} = ${turn}i;${body}}`);
  return code.slice(0, loop.index) + turns.join(' ') + unrolled(code.slice(end + 1), constants);
}

const variants = new Cache<string, Cache<string, string>>();

/**
 * WGSL with these constants declared. Each `for (var i = 0; i < NAME; i++)` whose bound is one of them is written out,
 * so its body must neither `break` nor `continue`.
 */
export function specialised(code: string, constants: Constants): string {
  const declarations = Object.entries(constants)
    .map(([name, value]) => `const ${name} = ${value};`)
    .join(' ');
  return variants
    .get(code, () => new Cache(256))
    .get(declarations, () => `${declarations}\n${unrolled(code, constants)}`);
}
