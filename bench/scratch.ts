import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Runs a job with a temporary folder, which is removed however the job ends. */
export async function withScratchFolder<Value>(job: (folder: string) => Promise<Value>): Promise<Value> {
  const folder = mkdtempSync(join(tmpdir(), 'limpid-bench-'));
  try {
    return await job(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
