// A worker may die between giving its result the output's name and reporting that. So it first notes the result's
// fingerprint in the job's log, by which a later attempt tells that result from someone else's file.
import type { Job, Queue } from 'bullmq';
import { type Pipeline, type Written, withoutWeights } from '../file-job.js';
import { type Fingerprint, hasFingerprint, withFingerprint } from './fingerprint.js';

export interface Claim {
  readonly fingerprint: Fingerprint;
  readonly written: Written;
}

/**
 * The same pipeline, but a result is complete only once Redis holds its claim.
 * @internal
 */
export function claiming<Input>(pipeline: Pipeline<Input>, job: Job): Pipeline<Input> {
  return {
    ...pipeline,
    async solve(...args) {
      const solved = await pipeline.solve(...args);
      return {
        ...solved,
        async write(sink) {
          const { result, fingerprint } = await withFingerprint(sink, (own) => solved.write(own));
          await job.log(JSON.stringify({ fingerprint, written: withoutWeights(result) } satisfies Claim));
          return result;
        },
      };
    },
  };
}

/**
 * What every attempt at a job has claimed, in this run of the command and in earlier ones.
 * @internal
 */
export async function claimsOf(
  queue: Queue,
  { id, data }: Job<{ claims?: readonly Claim[] }>,
): Promise<Claim[]> {
  const { logs } = await queue.getJobLogs(String(id));
  return [...(data.claims ?? []), ...logs.map((line) => JSON.parse(line))];
}

/** The report of the attempt whose result is at this path, if there is one. */
export async function claimedResult(path: string, claims: readonly Claim[]): Promise<Written | undefined> {
  for (const { fingerprint, written } of claims) if (await hasFingerprint(path, fingerprint)) return written;
  return undefined;
}
