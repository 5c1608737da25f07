// All the work on pictures happens here, off the page's thread.
import { host } from '#host';
import { findAdapter } from '../../backends/webgpu/device.js';
import { toImage, toImageData } from '../../index.js';
import { measureDefault, measureThroughput } from '../../tasks/bench/throughput.js';
import { messageOf } from '../../util/errors.js';
import { BENCHMARKS } from '../benchmarks.js';
import type { Context, FromWorker, Requests, ToWorker } from '../protocol.js';
import { OpenPicture } from './picture.js';
import { preview } from './preview.js';
import { race } from './race.js';
import { sampleFor } from './samples.js';

type Handlers = {
  [Name in keyof Requests]: (
    argument: Requests[Name][0],
    context: Context<Requests[Name][1]>,
  ) => Promise<Requests[Name][2]>;
};

let picture: OpenPicture;

const handlers: Handlers = {
  async machine() {
    const found = await findAdapter();
    const adapter = typeof found === 'string' ? found : { name: found.name, software: found.software };
    return { threads: host.threads, isolated: host.sharesMemory, adapter };
  },

  async open(source, { signal }) {
    const image =
      typeof source === 'string'
        ? await sampleFor(source)
        : source instanceof Blob
          ? await toImage(source)
          : { width: source.width, height: source.height, channels: 4, data: source.data };
    signal.throwIfAborted();
    picture = new OpenPicture(image);
    return toImageData(image);
  },

  preview: (settings, context) => preview(picture, settings, context),

  async render(settings, { signal, send }) {
    return {
      ...(await picture.restore(settings, { signal, onProgress: ({ fraction }) => send(fraction) })),
      isWhole: true,
    };
  },

  encode({ pixels, type }) {
    const canvas = new OffscreenCanvas(pixels.width, pixels.height);
    const context = canvas.getContext('2d') as OffscreenCanvasRenderingContext2D;
    context.putImageData(pixels, 0, 0);
    // JPEG has no alpha, and a canvas would lay it on black.
    if (type === 'image/jpeg') {
      Object.assign(context, { globalCompositeOperation: 'destination-over', fillStyle: 'white' });
      context.fillRect(0, 0, pixels.width, pixels.height);
    }
    return canvas.convertToBlob({ type, quality: 0.95 });
  },

  race: (request, context) => race(picture.image, request, context),

  async benchmark({ size, withGpu }, { signal, send }) {
    for (const backend of withGpu ? (['cpu', 'webgpu'] as const) : (['cpu'] as const)) {
      for (const { what, model } of BENCHMARKS) {
        signal.throwIfAborted();
        const trial = { backend, size, channels: 1, seconds: 0.5 };
        const perSecond = model
          ? (await measureThroughput({ ...trial, model })).iterationsPerSecond
          : 1000 / (await measureDefault(trial));
        send({ what, backend, perSecond });
      }
    }
    return undefined;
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
