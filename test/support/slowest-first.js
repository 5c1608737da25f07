// Without the times of an earlier run, as in CI, Vitest starts the largest files first. Some short files take long,
// and one that started last would leave the other cores idle.
import { basename } from 'node:path';
import { BaseSequencer } from 'vitest/node';

const SLOWEST =
  'deno bench-check app queue queue-retry queue-servers cli docs blind denoise app-jobs deblur tiles'.split(
    ' ',
  );

function rankOf({ moduleId }) {
  const rank = SLOWEST.indexOf(basename(moduleId, '.test.js'));
  return rank < 0 ? SLOWEST.length : rank;
}

export class SlowestFirst extends BaseSequencer {
  async sort(files) {
    return (await super.sort(files)).toSorted((a, b) => rankOf(a) - rankOf(b));
  }
}
