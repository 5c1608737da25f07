// What a TIFF file's first description says of its pages, as ImageJ, OME and tifffile write it.

import { countOf, type Directory, textOf } from '../../metadata/directory.js';
import { TAG } from '../../metadata/tags.js';
import { product } from '../format.js';

export interface Stack {
  readonly kind: 'ImageJ' | 'OME' | 'tifffile';
  readonly text: string;
}

export const isOme = (text: string): boolean => /<(\w{1,9}:)?OME[\s>]/.test(text.slice(0, 2000));

export function stackOf(directory: Directory): Stack | undefined {
  const entry = directory.get(TAG.description);
  // tifffile puts its own description after the user's.
  for (const text of [textOf(entry), textOf(entry?.repeat)]) {
    if (/^(ImageJ|SCIFIO)=/.test(text)) return { kind: 'ImageJ', text };
    if (isOme(text)) return { kind: 'OME', text };
    if (/^shape=\(/.test(text) || (text.startsWith('{') && text.includes('"shape":')))
      return { kind: 'tifffile', text };
  }
  return undefined;
}

export const imageJCount = (text: string, key: string): number =>
  Number(new RegExp(`^${key}=(\\d+)`, 'm').exec(text)?.[1]) || 1;
export const shapeOf = (text: string): number[] =>
  (/shape"?[:=] ?[[(]([\d, ]{1,200})/.exec(text)?.[1].match(/\d+/g) ?? []).map(Number);

export const TRUNCATED = /, ?"truncated": ?true|"truncated": ?true, ?/;

/** How many slices the first directory stands for, if it is the only one. A page has `pageSamples`. */
export function claimedSlices(directory: Directory, stack: Stack | undefined, pageSamples: number): number {
  const planes = directory.get(TAG.metamorphPlanes);
  if (planes) return countOf(planes) || 1;
  if (stack?.kind === 'ImageJ') return imageJCount(stack.text, 'images');
  if (stack?.kind !== 'tifffile' || !TRUNCATED.test(stack.text)) return 1;
  return Math.floor(product(shapeOf(stack.text)) / pageSamples) || 1;
}

/** An attribute's value in the text of an XML tag. */
export const attributeOf = (tag: string, name: string): string | undefined =>
  new RegExp(`\\s${name}\\s*=\\s*(["'])(.*?)\\1`).exec(tag)?.[2];

/** Each directory's channel, as a name. One that the description leaves out has none. */
function omeChannels(text: string, count: number): string[] {
  const elements = [...text.matchAll(/<(?:\w{1,9}:)?(OME|Pixels|Channel|TiffData|UUID)\b([^<>]*)>([^<]*)/g)];
  const own = attributeOf(elements[0]?.[2] ?? '', 'UUID');
  const channels: string[] = [];
  let image = 0;
  let order = 'ZCT';
  let sizes = { Z: 1, C: 1, T: 1 } as Record<string, number>;
  let budget = 4 * count;
  for (const [i, [, name, attributes]] of elements.entries()) {
    const numberAt = (key: string, absent: number): number => Number(attributeOf(attributes, key) ?? absent);
    if (name === 'Pixels') {
      image++;
      order = attributeOf(attributes, 'DimensionOrder')?.slice(2, 5) ?? 'ZCT';
      sizes = { Z: numberAt('SizeZ', 1), C: numberAt('SizeC', 1), T: numberAt('SizeT', 1) };
    }
    // SizeC counts samples, of which an RGB page has three.
    if (name === 'Channel') sizes.C -= numberAt('SamplesPerPixel', 1) - 1;
    const [, nextName, , file] = elements[i + 1] ?? [];
    if (name !== 'TiffData' || (nextName === 'UUID' && own && file.trim() !== own)) continue;
    const stride = (axis: string): number =>
      product([...order.slice(0, order.indexOf(axis))].map((each) => sizes[each]));
    const first = [...order].reduce((sum, axis) => sum + numberAt(`First${axis}`, 0) * stride(axis), 0);
    const start = numberAt('IFD', 0);
    const planes = numberAt('PlaneCount', attributeOf(attributes, 'IFD') ? 1 : count);
    for (let n = 0; n < planes && start + n < count && budget-- > 0; n++)
      channels[start + n] = `${image} ${Math.floor((first + n) / stride('C')) % sizes.C}`;
  }
  return channels;
}

/** The function returns a name that the directories of one channel share, or undefined for one that stands alone. */
export function channelNamer(stack: Stack | undefined, count: number): (index: number) => string | undefined {
  if (stack?.kind === 'OME') {
    const channels = omeChannels(stack.text, count);
    return (index) => channels[index];
  }
  if (stack?.kind === 'ImageJ') {
    const channels = imageJCount(stack.text, 'channels');
    return (index) => String(index % channels);
  }
  const shape = shapeOf(stack?.text ?? '');
  const axes = /"axes": ?"(\w+)"/.exec(stack?.text ?? '')?.[1] ?? '';
  if (!/[ZT]/.test(axes) || axes.length !== shape.length) return () => undefined;
  // The axes before Y count pages, but for S, whose samples lie in one.
  const leading = [...axes.slice(0, axes.indexOf('Y')).replace(/S$/, '')];
  const pages = shape.slice(0, leading.length);
  const axis = leading.indexOf('C');
  return (index) =>
    index >= product(pages)
      ? undefined
      : axis < 0
        ? ''
        : String(Math.floor(index / product(pages.slice(axis + 1))) % pages[axis]);
}

/** A description without its axes, for a file whose pages no longer match it. Only ImageJ's has anything else to keep. */
export function withoutAxes({ kind, text }: Stack): string | undefined {
  return kind === 'ImageJ'
    ? text.replace(/^(images|channels|slices|frames|hyperstack|mode)=.*\n?/gm, '')
    : undefined;
}
