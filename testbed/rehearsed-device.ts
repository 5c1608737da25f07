// An idle device that answers an analysis truthfully. Zeros would tell the analysis that the picture is blank.
import type { Field } from '../src/backends/backend.js';
import { CpuBackend } from '../src/backends/cpu/backend.js';
import type { Samples } from '../src/backends/shape.js';
import { idleDevice } from './idle-device.js';

/** What `cpu` reads back during a call, by its length in bytes. */
async function readbacksOf(call: () => Promise<unknown>): Promise<Map<number, ArrayBuffer>> {
  const readbacks = new Map<number, ArrayBuffer>();
  const { read } = CpuBackend.prototype;
  CpuBackend.prototype.read = async function (
    this: CpuBackend,
    fields: readonly Field[],
  ): Promise<Samples[]> {
    const results = await read.call(this, fields);
    const { buffer } = Float32Array.from(results.flatMap((samples) => [...samples]));
    readbacks.set(buffer.byteLength, buffer);
    return results;
  };
  try {
    await call();
  } finally {
    CpuBackend.prototype.read = read;
  }
  return readbacks;
}

/** A readback gets what one of its length got when `rehearsal` ran on `cpu`. */
export async function rehearsedDevice(
  rehearsal: () => Promise<unknown>,
): Promise<ReturnType<typeof idleDevice>> {
  const answers = await readbacksOf(rehearsal);
  const { device, tally } = idleDevice();
  const createBuffer = device.createBuffer.bind(device);
  device.createBuffer = (description) => {
    const buffer = createBuffer(description);
    const getMappedRange = buffer.getMappedRange.bind(buffer);
    buffer.getMappedRange = (offset, size = 0) => {
      const zeros = getMappedRange(offset, size);
      return answers.get(size) ?? zeros;
    };
    return buffer;
  };
  return { device, tally };
}
