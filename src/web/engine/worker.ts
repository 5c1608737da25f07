// All the work on pictures happens here, off the page's thread.
import { host } from '#host';
import { findAdapter } from '../../backends/webgpu/device.js';
import { describeKernels, describePeaks, measurePeaks } from '../../tasks/bench/roofline.js';
import { measureTask } from '../../tasks/bench/tasks.js';
import { measureThroughput } from '../../tasks/bench/throughput.js';
import { messageOf } from '../../util/errors.js';
import { BENCHMARKS } from '../benchmarks.js';
import type { Context, FromWorker, Requests, ToWorker } from '../protocol.js';
import { loadMask } from './masks.js';
import { race } from './race.js';
import { quietly, Workspace } from './workspace.js';

type Handlers = {
  [Name in keyof Requests]: (
    argument: Requests[Name][0],
    context: Context<Requests[Name][1]>,
  ) => Promise<Requests[Name][2]>;
};

const workspace = new Workspace();

const handlers: Handlers = {
  async machine() {
    const found = await findAdapter();
    const adapter = typeof found === 'string' ? found : { name: found.name, software: found.software };
    return { threads: host.threads, isolated: host.sharesMemory, adapter };
  },

  async size(recipe, { signal }) {
    const { width, height } = (await workspace.picture(recipe, quietly(signal))).image;
    return { width, height };
  },

  open: (recipe, context) => workspace.open(recipe, context),
  run: (recipe, context) => workspace.run(recipe, context),

  async look(point) {
    workspace.focus = point;
  },

  encode: (request, { signal }) => workspace.encode(request, signal),
  encodeAll: (request, context) => workspace.encodeAll(request, context),
  loadMask,
  saveMask: (recipe, { signal }) => workspace.saveMask(recipe, signal),
  race: async (request, context) =>
    race((await workspace.picture(request.recipe, quietly(context.signal))).image, request, context),

  async benchmark({ size, withGpu }, { signal, send }) {
    for (const backend of withGpu ? (['cpu', 'webgpu'] as const) : (['cpu'] as const)) {
      const peaks = backend === 'webgpu' ? await measurePeaks(0.5) : undefined;
      for (const { what, ...row } of BENCHMARKS) {
        signal.throwIfAborted();
        const trial = { backend, size, channels: 1, seconds: 0.5, signal };
        if ('model' in row) {
          const { iterationsPerSecond } = await measureThroughput({ ...trial, ...row });
          send({ what, backend, perSecond: iterationsPerSecond, detail: peaks && describePeaks(peaks) });
          continue;
        }
        const { milliseconds, kernels } = await measureTask({ ...trial, ...row }, peaks);
        send({
          what,
          backend,
          perSecond: 1000 / milliseconds,
          detail: peaks && describeKernels(row.task, kernels),
        });
      }
    }
  },
};

const running = new Map<number, AbortController>();
const reply = (message: FromWorker): void => postMessage(message);

addEventListener('message', async ({ data }: MessageEvent<ToWorker>) => {
  const { id } = data;
  if ('cancel' in data) return running.get(id)?.abort();
  const controller = new AbortController();
  running.set(id, controller);
  try {
    const context = { signal: controller.signal, send: (update: unknown) => reply({ id, update }) };
    reply({ id, result: await handlers[data.name](data.argument as never, context) });
  } catch (error) {
    reply({ id, error: messageOf(error) });
  } finally {
    running.delete(id);
  }
});
