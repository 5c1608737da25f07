// A caller's textures as fields, and back, without leaving the device.

import shader from '../../../shaders/textures.wgsl';
import { expected } from '../../util/errors.js';
import type { Field } from '../backend.js';
import {
  areaOf,
  type Box,
  type Grid,
  isSameSize,
  type Placed,
  type Shape,
  tilesOver,
  wholeOf,
} from '../shape.js';
import type { Dispatcher, GpuField } from './dispatch.js';
import { blockBytes } from './submits.js';

/** The flags of `GPUTextureUsage`, which is not a global in Node. */
export const USAGE = { COPY_SRC: 1, COPY_DST: 2, TEXTURE_BINDING: 4, RENDER_ATTACHMENT: 16 };

const COLOUR = [
  'rgba8unorm',
  'rgba8unorm-srgb',
  'bgra8unorm',
  'bgra8unorm-srgb',
  'rgb10a2unorm',
  'rgba16float',
  'rgba32float',
];
const GREY = ['r8unorm', 'r16float', 'r32float'];
/** What `load` in the shader can take from a texture, in the order of its `choice`. */
const CHOICES = ['channels', 'bright', 'visible', 'transparent'] as const;
export type Choice = (typeof CHOICES)[number];

export function isTexture(value: unknown): value is GPUTexture {
  return typeof (value as GPUTexture)?.createView === 'function';
}

export function checkTexture(texture: GPUTexture, name: string, usage: keyof typeof USAGE): Shape {
  const { width, height, format, dimension, depthOrArrayLayers, sampleCount } = texture;
  const refuse = (what: string, member: string, value: unknown): never => {
    throw expected(what, `${name}.${member}`, value, 'invalid-image');
  };
  if (![...COLOUR, ...GREY].includes(format))
    refuse(`one of ${[...COLOUR, ...GREY].join(', ')}`, 'format', format);
  if (dimension !== '2d') refuse('2d', 'dimension', dimension);
  if (depthOrArrayLayers !== 1) refuse('1', 'depthOrArrayLayers', depthOrArrayLayers);
  if (sampleCount !== 1) refuse('1', 'sampleCount', sampleCount);
  if (!(texture.usage & USAGE[usage])) refuse(`flags that include ${usage}`, 'usage', texture.usage);
  return { width, height, planes: COLOUR.includes(format) ? 3 : 1 };
}

const isSrgb = (format: GPUTextureFormat): number => Number(format.endsWith('-srgb'));

/** How many numbers `numbersFor` gives. */
const NUMBERS = 13;

/** The members of `Launch` in the shader, in their order. */
function numbersFor(
  { outer, left, top }: Placed,
  field: Shape,
  choice: number,
  source: GPUTexture,
  target: GPUTextureFormat = source.format,
  size: Grid = source,
): number[] {
  const formats = [isSrgb(source.format), isSrgb(target), Number(GREY.includes(source.format))];
  return [
    outer.left,
    outer.top,
    left,
    top,
    field.width,
    field.height,
    source.width / size.width,
    source.height / size.height,
    field.planes,
    choice,
    ...formats,
  ];
}

/** Boxes of a texture as one field: its first channels on the 0-255 scale, or a plane that is 1 where `choice` holds. */
export function loadTexture(
  backend: Dispatcher,
  texture: GPUTexture,
  shape: Shape,
  boxes: readonly Placed[],
  choice: Choice = 'channels',
): Field {
  const field = backend.allocate(shape, undefined, boxes.length === 1);
  for (const box of boxes) {
    const { width, height } = tilesOver(box.outer, backend.device.workgroup);
    backend.launcher({
      shader: { code: shader, entry: 'load', bindings: ['texture', 'storage'] },
      texture,
      label: 'load texture',
      grid: box.outer,
      groups: [width, height],
      numberCount: NUMBERS,
      cost: 20 * areaOf(box.outer),
      bytes: 4 * areaOf(box.outer) * shape.planes,
    })([field], numbersFor(box, shape, CHOICES.indexOf(choice), texture));
  }
  return field;
}

/** New colours for some pixels of a texture. */
export interface Overlay {
  readonly colours: Field;
  /** The target's size. Where it is not the source's, every pixel changes, and alpha is resampled. */
  readonly size: Grid;
  /** Only the `core` of each is drawn. */
  readonly boxes: readonly (Placed & { readonly core: Box })[];
  /** Where this is 0, a pixel stays as it is. */
  readonly only?: Field;
  readonly isOpaque?: boolean;
}

/**
 * Copies a texture, or with an `overlay` its boxes in their new colours. It is drawn and not stored, because a canvas's
 * own format and the sRGB ones cannot be storage textures. `target` is called as late as can be, since a canvas's expires.
 */
export function drawTexture(
  backend: Dispatcher,
  source: GPUTexture,
  format: GPUTextureFormat,
  target: () => GPUTexture,
  overlay?: Overlay,
): void {
  const { device } = backend;
  const label = 'draw texture';
  const whole = wholeOf(source);
  const bytes = blockBytes(NUMBERS);
  const bindings = ['texture', 'read-only-storage', 'read-only-storage'] as const;
  const pipeline = device.drawing({ code: shader, entry: 'draw', bindings }, label, format);
  const { colours, size, boxes, only, isOpaque }: Overlay = overlay ?? {
    colours: backend.allocate({ width: 4, height: 1, planes: 1 }, undefined, true),
    size: whole,
    boxes: [{ outer: whole, core: whole, left: 0, top: 0 }],
  };
  const choice = !overlay ? 0 : !isSameSize(size, source) ? 4 : !only ? 1 : isOpaque ? 3 : 2;
  for (const { core, ...box } of boxes) {
    backend.record({
      pipeline,
      block: { header: [], numbers: numbersFor(box, colours, choice, source, format, size), bytes },
      cost: 20 * areaOf(core),
      encode(encoder, blocks, offset) {
        const fields = [colours, only ?? colours].map((field) => ({ buffer: (field as GpuField).buffer }));
        const resources = [{ buffer: blocks, size: bytes }, source.createView(), ...fields];
        const entries = resources.map((resource, binding) => ({ binding, resource }));
        const view = target().createView({ mipLevelCount: 1 });
        const pass = encoder.beginRenderPass({
          colorAttachments: [{ view, loadOp: 'load', storeOp: 'store' }],
        });
        pass.setPipeline(pipeline.handle as GPURenderPipeline);
        pass.setBindGroup(0, device.gpu.createBindGroup({ label, layout: pipeline.layout, entries }), [
          offset,
        ]);
        pass.setScissorRect(core.left, core.top, core.width, core.height);
        pass.draw(3);
        pass.end();
      },
    });
  }
}
