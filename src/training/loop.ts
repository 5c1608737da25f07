// What all training shares: progress, checkpoints, and a random stream for each step.
import type { BackendOptions } from '../backends/open.js';
import { LimpidError } from '../util/errors.js';
import { dotProduct } from '../util/numbers.js';
import { Random } from '../util/random.js';
import type { Adam } from './adam.js';
import { type Checkpoint, checkpointOf, type Identity, resumeFrom } from './checkpoint.js';

export interface Schedule {
  steps: number;
  /** How many patches a step takes. */
  batch: number;
  /** The side of a patch, in pixels. */
  patch: number;
  seed: number;
}

export interface TrainProgress {
  phase: 'training' | 'calibrating';
  step: number;
  /** How much of the phase is done, from 0 to 1. */
  fraction: number;
  /** PSNR on held-out patches, at the steps where it is measured. */
  validation?: number;
}

export interface TrainHooks extends BackendOptions {
  signal?: AbortSignal;
  onProgress?(progress: TrainProgress): void;
  /** Gets all that is needed to go on from a step. It is called every few steps, and on an abort. */
  onCheckpoint?(checkpoint: Checkpoint): void | Promise<void>;
  /** Goes on from a checkpoint, to the result that an unbroken run would have. */
  resume?: unknown;
}

/** What the loop needs of a model. */
export interface Learner {
  readonly identity: Identity;
  /** The state that a new run starts from. */
  readonly fresh: Adam;
  /** How many steps lie between checkpoints. */
  readonly checkpointSteps: number;
  validate(adam: Adam): Promise<number>;
  /** Takes one step of Adam. It changes nothing until its last await is over, so an abort leaves a whole state. */
  step(adam: Adam, random: Random): Promise<void>;
}

/** How many times a run is scored. */
const VALIDATIONS = 20;

/** A gradient's norm, or 1 if that is 0, so that it can divide. It throws if the gradient is not finite. */
export function lengthOf(gradient: ArrayLike<number>, step: number): number {
  const squares = dotProduct(gradient, gradient);
  if (Number.isFinite(squares)) return Math.sqrt(squares) || 1;
  throw new LimpidError(
    'diverged',
    `Training diverged at step ${step}; check that the pictures' samples are within 0-1`,
  );
}

export async function trainingLoop(
  learner: Learner,
  { steps, seed }: Schedule,
  hooks: TrainHooks,
): Promise<Adam> {
  const { identity, fresh } = learner;
  const { signal, onProgress, onCheckpoint, resume } = hooks;
  const adam = resume === undefined ? fresh : resumeFrom(resume, identity, fresh);
  try {
    while (adam.step < steps) {
      const due = adam.step % Math.ceil(steps / VALIDATIONS) === 0 && onProgress && !signal?.aborted;
      const validation = due ? await learner.validate(adam) : undefined;
      onProgress?.({ phase: 'training', step: adam.step, fraction: adam.step / steps, validation });
      signal?.throwIfAborted();
      if (adam.step % learner.checkpointSteps === 0) await onCheckpoint?.(checkpointOf(identity, adam));
      // Each step has a stream of its own, so a resumed run draws what an unbroken one would.
      await learner.step(adam, new Random(Math.imul(seed, 1_000_003) + adam.step + 1));
    }
  } finally {
    await onCheckpoint?.(checkpointOf(identity, adam));
  }
  return adam;
}
