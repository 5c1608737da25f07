// A measurement in a process of its own, so that its time and its peak memory are its own.
import { execFileSync } from 'node:child_process';

const VARIABLE = 'LIMPID_BENCH_REQUEST';
const measurements: ((request: never) => Promise<unknown>)[] = [];

/** Wraps a function so that each call runs this program again. Call it as its module loads, so that the child does too. */
export function inChildProcess<Request, Answer>(
  measure: (request: Request) => Promise<Answer>,
): (request: Request) => Answer {
  const index = measurements.push(measure) - 1;
  return (request) =>
    JSON.parse(
      execFileSync(process.execPath, [process.argv[1]], {
        env: { ...process.env, [VARIABLE]: JSON.stringify({ index, request }) },
        encoding: 'utf8',
        stdio: ['ignore', 'pipe', 'inherit'],
      }),
    );
}

export const isChildProcess = VARIABLE in process.env;

export async function answerParent(): Promise<void> {
  const { index, request } = JSON.parse(process.env[VARIABLE] as string);
  console.log(JSON.stringify(await measurements[index](request as never)));
}
