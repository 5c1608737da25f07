// Runs train.py, and passes the job and the weights to and from it through a temporary folder.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fromFloats, type GraphNetwork } from '../../src/models/network/quantise.js';
import { withBounds } from './bounds.js';
import type { Floats } from './initial.js';
import { fieldsOf } from './records.js';
import type { Recipe, Role } from './roles/role.js';

export interface Job extends Recipe {
  /** The command of a simulator process. It is also given a split, the number of its first example and a stride. */
  readonly simulator: readonly string[];
  readonly checkpoint: string;
  /** One of PyTorch's devices, or null for a GPU where there is one. */
  readonly device: string | null;
  readonly threads: number;
  /** How many simulator processes draw the training examples. */
  readonly workers: number;
  /** The step at which this run stops. */
  readonly until: number;
}

export const PYTHON = process.env.PYTHON ?? 'python3';

/** All weights and biases as network.py takes them: floats in the order of a network's file. */
export const parameterBytes = (floats: Floats): Buffer =>
  Buffer.concat(
    floats.flatMap(({ weights, biases }) => [weights, biases]).map(({ buffer }) => new Uint8Array(buffer)),
  );

function runPython(folder: string): void {
  if (spawnSync(PYTHON, ['-c', 'import importlib.util as u; assert u.find_spec("torch")']).status !== 0)
    throw new Error(
      `${PYTHON} cannot import torch; set PYTHON to a Python that has PyTorch (see docs/training.md)`,
    );
  // Ctrl-C also reaches Python. This process outlives it, so that the temporary folder is removed.
  process.once('SIGINT', () => undefined);
  const { status } = spawnSync(PYTHON, ['-B', 'scripts/train/train.py', folder], { stdio: 'inherit' });
  if (status !== 0) throw new Error('Training stopped before its end, so no network was written');
}

export function trainWithPytorch(role: Role<string>, start: Floats, job: Job): GraphNetwork {
  const { graph, loss, shares, mixture } = role;
  const folder = mkdtempSync(join(tmpdir(), 'limpid-train-'));
  try {
    const parameters = parameterBytes(start);
    const identity = createHash('sha256').update(JSON.stringify(graph)).update(parameters).digest('hex');
    const described = {
      graph,
      loss,
      shares,
      identity,
      kinds: Object.keys(mixture),
      fields: fieldsOf(role, job.side),
    };
    writeFileSync(join(folder, 'job.json'), JSON.stringify({ ...job, ...described }));
    writeFileSync(join(folder, 'parameters'), parameters);
    runPython(folder);
    const { steps, peaks } = JSON.parse(readFileSync(join(folder, 'results.json'), 'utf8'));
    const trained = new Float32Array(new Uint8Array(readFileSync(join(folder, 'parameters'))).buffer);
    let end = 0;
    const next = ({ length }: Float32Array): Float32Array => {
      end += length;
      return trained.subarray(end - length, end);
    };
    const floats = start.map(({ weights, biases }) => ({ weights: next(weights), biases: next(biases) }));
    return fromFloats(withBounds(graph, peaks), floats, { steps });
  } finally {
    rmSync(folder, { recursive: true });
  }
}
