import { messageOf } from '../../util/errors.js';
import { type Device, deviceFailure } from './device.js';

const FILTERS: GPUErrorFilter[] = ['validation', 'out-of-memory', 'internal'];

/** One job's errors. WebGPU reports them late, and carries on with zeros. */
export class Errors {
  /** The first, which is the cause of any others. */
  cause: string | undefined;
  private reported: Promise<GPUError | null>[] = [];

  constructor(private readonly device: Device) {}

  /** A scope never spans an await, as jobs share the device. */
  watched<Result>(action: () => Result): Result {
    const { gpu } = this.device;
    for (const filter of FILTERS) gpu.pushErrorScope(filter);
    try {
      return action();
    } finally {
      for (const _ of FILTERS) this.reported.push(gpu.popErrorScope().catch(() => null));
    }
  }

  /** Waits for the reports so far, and for a mapping if there is one. It does not wait for the work itself. */
  async collect(mapping?: Promise<unknown>): Promise<void> {
    const refusal = mapping?.then(() => undefined, messageOf);
    const errors = await Promise.all(this.reported.splice(0));
    this.cause ??= errors.find(Boolean)?.message ?? (await refusal);
  }

  throwIfAny(): void {
    if (this.device.lost !== undefined) throw deviceFailure(`the device was lost: ${this.device.lost}`);
    if (this.cause !== undefined) throw deviceFailure(this.cause);
  }
}
