// A caller's textures as fields, and back, without leaving the device.

import shader from '../../../shaders/textures.wgsl';
import { expected } from '../../util/errors.js';
import type { Field } from '../backend.js';
import type { Box } from '../shape.js';
import { type Shape, tilesOver } from '../shape.js';
import type { WebGpuBackend } from './backend.js';
import type { Device } from './device.js';

/** `GPUTextureUsage` and `GPUShaderStage`. Dawn puts no such globals in Node. */
export const USAGE = { COPY_SRC: 1, TEXTURE_BINDING: 4, RENDER_ATTACHMENT: 16 };
const FRAGMENT_STAGE = 2;
const [UNIFORM, COPY_DST] = [64, 8];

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
/** `choice` in the shader. */
const CHOICES = { colours: 0, bright: 1, transparent: 2 };
export type Choice = keyof typeof CHOICES;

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

const codeFor = (planes: number, { format }: GPUTexture): string =>
  `const PLANES = ${planes}; const IS_SRGB = ${format.endsWith('-srgb')};\n${shader}`;

/** A box of a texture: its colours on the 0-255 scale, or a plane that is 1 where it is bright or transparent. */
export function loadTexture(
  backend: WebGpuBackend,
  texture: GPUTexture,
  box: Box,
  choice: Choice = 'colours',
): Field {
  const planes = choice === 'colours' && COLOUR.includes(texture.format) ? 3 : 1;
  const field = backend.allocate({ ...box, planes });
  const { width, height } = tilesOver(box, backend.device.workgroup);
  backend.launcher({
    shader: { code: codeFor(planes, texture), entry: 'load', bindings: ['texture', 'storage'] },
    texture,
    label: 'load texture',
    grid: box,
    groups: [width, height],
    numberCount: 3,
    cost: 20 * box.width * box.height,
  })([field], [box.left, box.top, CHOICES[choice]]);
  return field;
}

function drawingPipeline(device: Device, planes: number, into: GPUTexture): GPURenderPipeline {
  const [{ gpu }, label] = [device, 'draw texture'];
  const module = device.module(codeFor(planes, into), label);
  const kinds: Partial<GPUBindGroupLayoutEntry>[] = [
    { buffer: {} },
    { texture: { sampleType: 'unfilterable-float' } },
    { buffer: { type: 'read-only-storage' } },
  ];
  const entries = kinds.map((kind, binding) => ({ ...kind, binding, visibility: FRAGMENT_STAGE }));
  return gpu.createRenderPipeline({
    label,
    layout: gpu.createPipelineLayout({
      label,
      bindGroupLayouts: [gpu.createBindGroupLayout({ label, entries })],
    }),
    vertex: { module, entryPoint: 'cover' },
    fragment: { module, entryPoint: 'draw', targets: [{ format: into.format }] },
  });
}

/**
 * Writes the `core` of a field that lies at `outer`, with the source's alpha. It is drawn and not stored, because
 * a canvas's own format and the sRGB ones cannot be storage textures.
 */
export function drawTexture(
  backend: WebGpuBackend,
  field: Field,
  {
    source,
    into,
    outer,
    core,
    choice = 'colours',
  }: { source: GPUTexture; into: GPUTexture; outer: Box; core: Box; choice?: Choice },
): void {
  const { gpu } = backend.device;
  const launch = backend.buffer('draw launch', 32, UNIFORM | COPY_DST);
  const numbers = Float32Array.of(0, 0, 0, 0, outer.left, outer.top, CHOICES[choice], 0);
  new Int32Array(numbers.buffer).set([field.width, field.height]);
  backend.submit((encoder) => {
    const pipeline = backend.device.drawings.get(`${field.planes} ${into.format}`, () =>
      drawingPipeline(backend.device, field.planes, into),
    );
    gpu.queue.writeBuffer(launch, 0, numbers);
    const resources = [{ buffer: launch }, source.createView(), { buffer: backend.bufferOf(field) }];
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    const view = into.createView({ mipLevelCount: 1 });
    const pass = encoder.beginRenderPass({ colorAttachments: [{ view, loadOp: 'load', storeOp: 'store' }] });
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, gpu.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
    pass.setScissorRect(core.left, core.top, core.width, core.height);
    pass.draw(3);
    pass.end();
  });
}
