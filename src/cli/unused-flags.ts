import { warningsAbout } from '../pipeline/unused.js';
import type { BatchFlags } from './file-job.js';
import { STANDARD } from './jobs.js';

/** `savePsf` and `saveMask` name a second output, which `--force` replaces too. */
export function warningsAboutReplacing(
  { force, skipExisting, savePsf, saveMask }: BatchFlags & { savePsf?: string; saveMask?: string },
  output: string,
): string[] {
  const noFile = output === STANDARD && 'standard output is no file; leave it out';
  const skipped =
    skipExisting === true && '--skip-existing passes over outputs that exist; give one of the two';
  return warningsAbout(
    { '--force': force, '--skip-existing': skipExisting },
    { '--force': (savePsf ?? saveMask) === undefined && (noFile || skipped), '--skip-existing': noFile },
  );
}
