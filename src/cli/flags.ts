import { type Command, Option } from 'commander';
import { check, type Rule } from '../util/rules.js';

/** Plain decimals only: `Number` alone would take "" for 0 and "0x10" for 16. */
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

export function parseValue(flag: string, text: string, rule: Rule): string | number {
  const value = DECIMAL.test(text) || /^nan$/i.test(text) ? Number(text) : text;
  const hint = /^\d+,\d+$/.test(text) ? ', written with a decimal point,' : '';
  check(flag, value, { ...rule, expects: rule.expects + hint });
  return value;
}

/** Adds a flag for each of a library call's options, checked by the library's own rule. */
export function addFlags<Name extends string>(
  command: Command,
  rules: Readonly<Record<Name, Rule>>,
  help: { readonly [Key in Name]?: readonly [placeholder: string, text: string] },
): Command {
  for (const [name, [placeholder, text]] of Object.entries(help) as [Name, [string, string]][]) {
    const flag = `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
    const rule = rules[name];
    const description = rule.expects.startsWith('one of')
      ? `${text}: ${rule.expects.slice('one of '.length)}`
      : text;
    command.addOption(
      new Option(`${flag} <${placeholder}>`, description).argParser((value) => parseValue(flag, value, rule)),
    );
  }
  return command;
}

/** Commander makes a `--no-` flag true when it is absent, and the library would take that for a request. */
export function ifSwitchedOff(value: boolean | undefined): false | undefined {
  return value === false ? false : undefined;
}

/** Parses a comma-separated list. */
export function listOf(flag: string, rule: Rule): (text: string) => (string | number)[] {
  return (text) => text.split(',').map((item) => parseValue(flag, item.trim(), rule));
}

export const SIGMA_HELP = [
  'levels',
  'standard deviation of the noise, on the 0-255 scale (default: estimated)',
] as const;

export const TASK_HELP = {
  strength: ['number', 'how much to smooth; higher is smoother (default: 1)'],
  lambda: ['number', 'weight of the data term (default: from the noise level)'],
  iterations: ['count', 'the most iterations to run'],
  tolerance: ['number', 'stop at this relative residual; 0 runs to the cap'],
  wrap: ['edges', 'the edges meet, as in a panorama or a texture that tiles'],
  tileSize: ['pixels', 'the side of a tile (default: from the memory budget)'],
  memory: ['MiB', 'the working memory that tiles are sized for (default: 512; 1536 for inpaint)'],
  backend: ['name', 'where to compute'],
  threads: ['count', 'threads for the cpu backend (default, and at most: all cores)'],
} as const;

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}
