import { send, unpack, visibleColours } from '../image/device.js';
import type { Picture } from '../image/image.js';
import { finished } from '../solvers/driver.js';
import type { Solve } from './plan.js';
import { partsOf } from './wrap.js';

/** The stage whose result has already been made on the host. */
export function readyMade(result: Picture): Solve {
  return {
    margin: 0,
    footprint: { bytes: 32, widest: 4, microseconds: 0.01 },
    start: async ({ backend }, place) =>
      finished(await visibleColours(unpack(send(backend, result, place, partsOf(place, result))))),
  };
}
