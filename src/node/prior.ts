import { createReadStream } from 'node:fs';
import { fileError, type Path } from '../files/file-error.js';
import { decodeNetwork, encodeNetwork, isGraphFile } from '../models/network/graph-file.js';
import { isGraphNetwork } from '../models/network/quantise.js';
import { restorerOf } from '../models/network/restorer/role.js';
import type { Prior } from '../models/prior.js';
import { checkTrained, type Trained } from '../models/trained.js';
import { decodeText } from '../util/text.js';
import { writeWhole } from './atomic-write.js';
import { readLimited, type TextKind } from './limits.js';

/** Reads a file through `decode`. Every error names the file. */
async function readDecoded<Value>(
  path: Path,
  kind: TextKind,
  decode: (bytes: Uint8Array) => Value,
): Promise<Value> {
  try {
    return decode(await readLimited(createReadStream(path), kind));
  } catch (cause) {
    throw fileError(
      'read',
      path,
      cause instanceof SyntaxError ? 'it is not whole JSON; give a file that "limpid train" wrote' : cause,
    );
  }
}

/** Reads a JSON file through `check`. */
export function readJson<Value>(path: Path, check: (value: unknown) => Value): Promise<Value> {
  return readDecoded(path, 'checkpoint', (bytes) => check(JSON.parse(decodeText(bytes))));
}

/** Reads and checks a prior or a network that `limpid train` wrote. */
export function readPrior<Kind extends Trained = Prior>(path: Path): Promise<Kind> {
  return readDecoded(
    path,
    'prior',
    (bytes) =>
      checkTrained(isGraphFile(bytes) ? decodeNetwork(bytes) : JSON.parse(decodeText(bytes))) as Kind,
  );
}

/** Writes a prior as JSON, with a line for each filter. A network that came from an .lpn file is written as one. */
export function writePrior(path: Path, prior: Trained): Promise<void> {
  if (isGraphNetwork(prior)) return writeWhole(path, encodeNetwork(restorerOf(prior)));
  const text = JSON.stringify(checkTrained(prior), undefined, 2).replace(/\[[^[\]{}"]*\]/g, (numbers) =>
    numbers.replace(/\s/g, ''),
  );
  return writeWhole(path, `${text}\n`);
}
