// A measurement in a process of its own, so that its time and its peak memory are its own.
import { execFileSync } from 'node:child_process';

const VARIABLE = 'LIMPID_BENCH_REQUEST';

/** Runs this script again, and gives what its `answerParent` makes of the request. */
export function inChild<Answer>(request: object): Answer {
  const env = { ...process.env, [VARIABLE]: JSON.stringify(request) };
  return JSON.parse(
    execFileSync(process.execPath, [process.argv[1]], {
      env,
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'inherit'],
    }),
  );
}

/** Gives whether this process is such a child. */
export async function answerParent<Request>(
  answer: (request: Request) => Promise<unknown>,
): Promise<boolean> {
  const request = process.env[VARIABLE];
  if (request) console.log(JSON.stringify(await answer(JSON.parse(request))));
  return request !== undefined;
}

export const peakMegabytes = (): number => (process.resourceUsage().maxRSS * 1024) / 1e6;
