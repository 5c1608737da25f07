import { compact } from './compact.js';
import { mrf } from './mrf.js';
import { mrfImpulse } from './mrf-l1.js';
import { huber, smoothTv, tv } from './tv.js';
import { unrolled } from './unrolled.js';

export const DENOISERS = { unrolled, compact, huber, tv, 'smooth-tv': smoothTv, mrf, 'mrf-l1': mrfImpulse };
