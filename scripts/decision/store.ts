// Cases take long to simulate, so each is kept as a line of a file.
import { appendFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';

/** All the cases in a file, by seed, after those of `seeds` that it lacks have been drawn and added. */
export async function storedCases<Case extends { readonly seed: number }>(
  file: string,
  seeds: readonly number[],
  draw: (seed: number) => Promise<Case>,
): Promise<Case[]> {
  const stored = (): Case[] =>
    existsSync(file)
      ? readFileSync(file, 'utf8')
          .split('\n')
          .filter(Boolean)
          .map((line) => JSON.parse(line))
      : [];
  const drawn = new Set(stored().map(({ seed }) => seed));
  mkdirSync(dirname(file), { recursive: true });
  for (const seed of seeds.filter((each) => !drawn.has(each)))
    appendFileSync(file, `${JSON.stringify(await draw(seed))}\n`);
  return stored().sort((a, b) => a.seed - b.seed);
}
