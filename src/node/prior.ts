import { createReadStream } from 'node:fs';
import type { Prior } from '../models/prior.js';
import { checkTrained, type Trained } from '../models/trained.js';
import { decodeText } from '../util/text.js';
import { fileError, type Path } from './file-error.js';
import { writeWhole } from './files.js';
import { readLimited, type TextKind } from './limits.js';

/** Reads a JSON file through `check`. Every error names the file. */
export async function readJson<Value>(
  path: Path,
  check: (value: unknown) => Value,
  kind: TextKind = 'checkpoint',
): Promise<Value> {
  try {
    return check(JSON.parse(decodeText(await readLimited(createReadStream(path), kind))));
  } catch (cause) {
    throw fileError(
      'read',
      path,
      cause instanceof SyntaxError ? 'it is not whole JSON; give a file that "limpid train" wrote' : cause,
    );
  }
}

/** Reads and checks a prior or a network that `limpid train` wrote. */
export function readPrior<Kind extends Trained = Prior>(path: Path): Promise<Kind> {
  return readJson(path, checkTrained, 'prior') as Promise<Kind>;
}

/** Writes a prior as JSON, with a line for each filter. */
export function writePrior(path: Path, prior: Trained): Promise<void> {
  const text = JSON.stringify(checkTrained(prior), undefined, 2).replace(/\[[^[\]{}"]*\]/g, (numbers) =>
    numbers.replace(/\s/g, ''),
  );
  return writeWhole(path, `${text}\n`);
}
