// Detects that a file has been changed or replaced, without reading it.
import { statSync } from 'node:fs';

/** The size and the time of change, or undefined if there is no such file. */
export function stampOf(path: string): string | undefined {
  try {
    const { size, mtimeMs } = statSync(path);
    return `${size} ${mtimeMs}`;
  } catch {
    return undefined;
  }
}

const partsOf = (stamp: string | undefined): number[] => String(stamp).split(' ').map(Number);

export const isSameSize = (a: string | undefined, b: string | undefined): boolean =>
  partsOf(a)[0] === partsOf(b)[0];

/** For stamps from two machines, one of whose mounts may know only whole seconds. */
export function isSameFile(a: string | undefined, b: string | undefined): boolean {
  const times = [partsOf(a)[1], partsOf(b)[1]];
  return (
    isSameSize(a, b) && Math.abs(times[0] - times[1]) < (times.some((time) => time % 1000 === 0) ? 2000 : 1)
  );
}
