// Zhang and others' FFDNet and CDnCNN-B, in ONNX Runtime for Node. The project does not depend on that.
import { createRequire } from 'node:module';
import type { Planar } from '../../src/backends/shape.js';
import { fillFromPlanar, toPlanar } from '../../src/image/planes.js';
import type { Picture } from '../../src/index.js';

interface Tensor {
  readonly data: Float32Array;
}

interface Session {
  readonly inputNames: readonly string[];
  run(feeds: Record<string, Tensor>): Promise<Record<string, Tensor>>;
}

interface Runtime {
  readonly InferenceSession: { create(path: string): Promise<Session> };
  readonly Tensor: new (type: 'float32', data: Float32Array, shape: number[]) => Tensor;
}

/** It is looked for in the project and then on NODE_PATH. */
export function findOnnxRuntime(): Runtime | undefined {
  try {
    return createRequire(import.meta.url)('onnxruntime-node');
  } catch {
    return undefined;
  }
}

/** Takes a picture in colour with even sides, and the noise's sigma in levels. */
export type Denoiser = (noisy: Picture<Float32Array>, sigma: number) => Promise<Picture<Float32Array>>;

/** A network as a function from planes of 0-255 to planes of 0-255. */
async function networkAt(path: string): Promise<(input: Planar) => Promise<Float32Array>> {
  const { InferenceSession, Tensor } = findOnnxRuntime() as Runtime;
  const session = await InferenceSession.create(path);
  return async ({ width, height, planes, data }) => {
    const input = new Tensor(
      'float32',
      new Float32Array(data).map((level) => level / 255),
      [1, planes, height, width],
    );
    const [output] = Object.values(await session.run({ [session.inputNames[0]]: input }));
    return output.data.map((value) => 255 * value);
  };
}

function filledLike(picture: Picture<Float32Array>, levels: Float32Array): Picture<Float32Array> {
  const result = { ...picture, data: new Float32Array(picture.data.length) };
  fillFromPlanar(result, levels);
  return result;
}

/** Calls `visit` with each sample's place in its picture, and in the planes that hold the picture's 2x2 cells. */
function eachInCells(
  { width, height, planes }: Planar,
  visit: (inPicture: number, inCells: number) => void,
): void {
  for (let plane = 0, inCells = 0; plane < 4 * planes; plane++)
    for (let y = (plane >> 1) & 1; y < height; y += 2)
      for (let x = plane & 1; x < width; x += 2) visit(((plane >> 2) * height + y) * width + x, inCells++);
}

/** It takes the cells and then a plane of sigma, and gives cells. */
export async function ffdnet(path: string): Promise<Denoiser> {
  const network = await networkAt(path);
  return async (noisy, sigma) => {
    const planar = toPlanar(noisy);
    const grid = { width: noisy.width / 2, height: noisy.height / 2 };
    const data = new Float32Array(13 * grid.width * grid.height).fill(sigma);
    eachInCells(planar, (inPicture, inCells) => {
      data[inCells] = planar.data[inPicture];
    });
    const cells = await network({ ...grid, planes: 13, data });
    const levels = new Float32Array(planar.data.length);
    eachInCells(planar, (inPicture, inCells) => {
      levels[inPicture] = cells[inCells];
    });
    return filledLike(noisy, levels);
  };
}

/** It gives the noise, and needs no sigma. */
export async function dncnn(path: string): Promise<Denoiser> {
  const network = await networkAt(path);
  return async (noisy) => {
    const planar = toPlanar(noisy);
    const noise = await network(planar);
    return filledLike(
      noisy,
      noise.map((level, i) => planar.data[i] - level),
    );
  };
}
