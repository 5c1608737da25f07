import type { Backend, GpuCounts } from '../backends/backend.js';
import { type BackendOptions, withBackend } from '../backends/open.js';
import { areaOf, type Grid } from '../backends/shape.js';

/** What an analysis takes from the call that it serves. */
export interface Context extends BackendOptions {
  readonly signal?: AbortSignal;
  /** Roughly how long the task would take on one core. By that, `auto` decides whether to start a GPU. */
  readonly coreSeconds?: number;
  /** Whether the caller has asked for speed, and so can do without an estimate of the gain. */
  readonly isHurried?: boolean;
  /** Whether the caller has said that a pattern lies on the picture. The judge takes what is left of one for texture. */
  readonly isPatterned?: boolean;
  /** What each job on a GPU cost is added to this. */
  readonly costs?: GpuCounts[];
}

/** Work that reads back often runs on `cpu`, whatever backend the task uses. */
export function onCpu<Result>(
  { threads, signal }: Context,
  job: (cpu: Backend) => Promise<Result>,
): Promise<Result> {
  return withBackend({ backend: 'cpu', threads, signal }, job);
}

/** Up to this many pixels the networks are little work, and a readback's fixed wait is likely to cost more. */
const SMALL = 512 ** 2;

/** Networks run on a GPU when the task does, so that it does not wait for the host. `reference` is too slow for them. */
export function onDevice<Result>(
  context: Context,
  picture: Grid,
  job: (backend: Backend) => Promise<Result>,
): Promise<Result> {
  const { backend, device, threads, signal, coreSeconds = 0, costs } = context;
  if (backend === 'reference' || areaOf(picture) <= SMALL) return onCpu(context, job);
  const counted = async (opened: Backend): Promise<Result> => {
    const result = await job(opened);
    const { gpu } = opened.facts();
    if (gpu) costs?.push(gpu);
    return result;
  };
  return withBackend({ backend, device, threads, signal }, counted, coreSeconds);
}
