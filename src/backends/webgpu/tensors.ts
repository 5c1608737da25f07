// How a GPU holds tensors. Kernels take their channels four at a time, and such a vector is a quad.
import { range } from '../../util/numbers.js';
import type { Shape } from '../shape.js';
import type { TensorShape } from '../tensor.js';
import type { Device } from './device.js';

export interface Layout {
  /** What the buffer is an array of. */
  readonly element: 'f32' | 'vec4f' | 'vec4h';
  /** Of one sample. */
  readonly bytes: 2 | 4;
}

export const LAYOUTS = {
  /** One channel below another, as passes and the host expect. A picture is held so too. */
  floats: { element: 'f32', bytes: 4 },
  quads: { element: 'vec4f', bytes: 4 },
  halfQuads: { element: 'vec4h', bytes: 2 },
} as const satisfies Record<string, Layout>;

export function layoutOf(device: Device, { quantisedChannels, mayRound }: TensorShape): Layout {
  if (!quantisedChannels) return LAYOUTS.floats;
  return mayRound && device.gpu.features.has('shader-f16') ? LAYOUTS.halfQuads : LAYOUTS.quads;
}

/** The shape in floats that takes as much memory. */
export function storedShape(device: Device, shape: TensorShape): Shape {
  const { width, height, planes } = shape;
  return { width, height: (height * layoutOf(device, shape).bytes) / 4, planes };
}

export interface TensorBinding {
  readonly name: string;
  readonly layout: Layout;
  readonly isWritten?: boolean;
  /** What a quad is loaded as, if not as single floats. */
  readonly real?: string;
  /** WGSL for whether floats are a picture, whose planes' 2x2 pixels are the quads. That takes no pipeline of its own. */
  readonly isPicture?: string;
}

/** WGSL for the indices of a quad's elements. The first term of each differs from lane to lane, and the second does not. */
function indicesOf({ layout, isPicture = 'false' }: TensorBinding): string[] {
  const area = 'size.x * size.y';
  if (layout.element !== 'f32') return [`(at.y * size.x + at.x) + quad * ${area}`];
  const pixel = `at.y * select(size.x, 4 * size.x, ${isPicture}) + (at.x << u32(${isPicture}))`;
  return range(4).map(
    (i) =>
      `(${pixel}) + (4 * quad * ${area} + select(${i} * ${area}, ${i & 2} * size.x + ${i & 1}, ${isPicture}))`,
  );
}

function declaration(tensor: TensorBinding, binding: number): string {
  const { name, layout, isWritten, real = 'f32' } = tensor;
  const place = 'quad: i32, at: vec2i, size: vec2i';
  const elements = indicesOf(tensor).map((index) => `${name}[${index}]`);
  const buffer = `@group(0) @binding(${binding}) var<storage, ${isWritten ? 'read_write' : 'read'}> ${name}: array<${layout.element}>;`;
  if (!isWritten)
    return `${buffer} fn load_${name}(${place}) -> vec4<${real}> { return vec4<${real}>(${elements}); }`;
  const stores = elements.map(
    (each, i) => `${each} = ${elements.length > 1 ? `value[${i}]` : `${layout.element}(value)`};`,
  );
  return `${buffer} fn store_${name}(${place}, value: vec4f) { ${stores.join(' ')} }`;
}

/**
 * WGSL that binds tensors from binding 1 on, with a gap for any other buffer. Each gets `load_NAME(quad, at, size)` or
 * `store_NAME(quad, at, size, value)`. It must come first in a shader.
 */
export function tensorBindings(tensors: readonly (TensorBinding | undefined)[]): string {
  const directive = tensors.some((tensor) => tensor?.layout.bytes === 2) ? 'enable f16; ' : '';
  return directive + tensors.map((tensor, i) => tensor && declaration(tensor, i + 1)).join(' ');
}
