// Whole pictures that are soft, with their truth. In some the blur is damage, and in others it is meant.
import { upload } from '../../src/backends/backend.js';
import { computed } from '../../src/backends/computed.js';
import { withBackend } from '../../src/backends/open.js';
import type { Planar } from '../../src/backends/shape.js';
import { greyOf } from '../../src/image/colour.js';
import { blankImage, type Picture } from '../../src/image/image.js';
import { fillFromPlanar } from '../../src/image/planes.js';
import type { Transfer } from '../../src/models/deblur/curves.js';
import { blurOperator } from '../../src/operators/blur.js';
import { centred, impulse } from '../../src/psf/kernels.js';
import { resolvePsf } from '../../src/psf/psf.js';
import { drawSquare, type Source, totalVariation } from '../../src/training/patches.js';
import {
  added,
  blankLike,
  clipped,
  mapped,
  normals,
  planesIn,
  quantised,
  scaled,
  withData,
} from '../../src/training/simulator/arithmetic.js';
import { drawDrawing } from '../../src/training/simulator/drawings.js';
import { drawKind, withSharpPart } from '../../src/training/simulator/histories.js';
import { compressed, drawQuantisation, onGrid } from '../../src/training/simulator/jpeg.js';
import { drawGrainy, flattened, paintAround } from '../../src/training/simulator/scenes.js';
import { blurred, resized } from '../../src/training/simulator/spatial.js';
import { oncePerObject } from '../../src/util/lazy.js';
import { range } from '../../src/util/numbers.js';
import type { Random } from '../../src/util/random.js';
import { shakePath, traced } from '../../testbed/shots.js';
import { inLevels, inLight } from './blurs.js';
import { drawPicture, PICTURE_KINDS, wholeScene } from './pictures.js';

/** A blur that covers the frame is damage. One that leaves a part sharp is meant, and so is in the truth too. */
export type BlurredKind =
  | 'shake'
  | 'tremor'
  | 'long'
  | 'night'
  | 'turning'
  | 'streak'
  | 'defocus'
  | 'soft'
  | 'bokeh'
  | 'panning'
  | 'enlarged'
  | 'page'
  | 'smooth'
  | 'drawn'
  | 'sharp'
  | 'ordinary';

const UNBLURRED: readonly BlurredKind[] = ['smooth', 'drawn', 'sharp', 'ordinary'];
const PARTIAL: readonly BlurredKind[] = ['bokeh', 'panning'];

export const isMeant = (kind: BlurredKind): boolean => PARTIAL.includes(kind) || UNBLURRED.includes(kind);

export interface BlurredPicture {
  readonly picture: Picture;
  readonly truth: Picture;
  /** That of the middle. */
  readonly psf: Planar;
  readonly transfer: Transfer;
}

function convolved(scene: Planar, psf: Planar): Promise<Planar> {
  return withBackend({ backend: 'cpu', threads: 1 }, async (cpu) => {
    const result = computed(upload(cpu, scene), blurOperator(psf, scene, 'mirror').apply);
    return withData(
      scene,
      (await cpu.read([result]))[0].map((light) => Math.max(0, light)),
    );
  });
}

/** A turning camera's PSF is worked out at this many places along each side. */
const KNOTS = 5;

/** A camera that also turns about its axis moves each part of the frame along another path. */
async function turned(scene: Planar, random: Random): Promise<{ soft: Planar; psf: Planar }> {
  const side = scene.width;
  const extent = random.logUniform(7, side / 18);
  const path = shakePath(extent, random);
  const turns = shakePath(random.between(0.8, 2.5) * extent, random).map(([angle]) => angle);
  const tent = (place: number, knot: number): number =>
    Math.max(0, 1 - Math.abs((place / (side - 1)) * (KNOTS - 1) - knot));
  let soft = blankLike(scene);
  for (const knot of range(KNOTS ** 2)) {
    const column = knot % KNOTS;
    const row = Math.floor(knot / KNOTS);
    const right = column / (KNOTS - 1) - 0.5;
    const down = row / (KNOTS - 1) - 0.5;
    const local = traced(path.map(([x, y], i) => [x - turns[i] * down, y + turns[i] * right]));
    const weighted = mapped(
      await convolved(scene, local),
      (light, i) => light * tent(i % side, column) * tent(Math.floor(i / side) % side, row),
    );
    soft = added(soft, weighted);
  }
  return { soft, psf: traced(path) };
}

/** A hand often rests somewhere on its way. In a picture that was shrunk since, its trail is thinner than a pixel. */
function drawShake(extent: number, random: Random): Planar {
  const path = shakePath(extent, random);
  const rests = range(random.chance(0.45) ? 1 + random.below(2) : 0).flatMap(() =>
    Array(Math.round(path.length * random.logUniform(0.1, 0.7))).fill(path[random.below(path.length)]),
  );
  return resolvePsf(centred(traced([...path, ...rests], random.between(0.28, 0.55)), 0));
}

function drawPsf(kind: BlurredKind, side: number, random: Random): Planar {
  if (kind === 'enlarged' || UNBLURRED.includes(kind))
    return resolvePsf(`gaussian:${random.between(0.05, 0.6)}`);
  if (kind === 'page')
    return random.chance(0.55)
      ? resolvePsf(`disk:${random.logUniform(2, 5)}`)
      : drawShake(random.logUniform(6, 24), random);
  if (kind === 'soft') return resolvePsf(`gaussian:${random.logUniform(1, 3)}`);
  if (kind === 'bokeh' && random.chance(0.4)) return resolvePsf(`gaussian:${random.logUniform(1.5, 5)}`);
  if (kind === 'shake' || kind === 'night') return drawShake(random.logUniform(7, side / 9), random);
  if (kind === 'tremor') return drawShake(random.logUniform(2.5, 7), random);
  if (kind === 'long') return drawShake(side / random.between(5.5, 10), random);
  if (kind === 'defocus' || kind === 'bokeh') return resolvePsf(`disk:${random.logUniform(2, 8)}`);
  return resolvePsf(`motion:${random.logUniform(6, side / 14)},${random.between(0, 180)}`);
}

/** Sharpening such a picture may gain or lose, so its truth is the picture before it was shrunk. */
function shrunkAndEnlarged(light: Planar, random: Random): Planar {
  const small = resized(light, Math.round(light.width / random.logUniform(1.5, 3.5)), 'lanczos');
  return mapped(resized(small, light.width, random.chance(0.5) ? 0.5 : 'lanczos'), (value) =>
    Math.max(0, value),
  );
}

/** A dim scene, with lamps far brighter than white. */
function withLamps(light: Planar, random: Random): Planar {
  const night = scaled(light, random.logUniform(0.1, 0.4));
  const planes = planesIn(night);
  // A string of small lights has many more than a street.
  const isString = random.chance(0.3);
  for (const _ of range(2 + random.below(isString ? 40 : 14))) {
    const radius = random.logUniform(0.6, isString ? 1.5 : 4);
    const power = 255 * random.logUniform(isString ? 2 : 5, 80);
    const tint = [1, random.between(0.7, 1), random.between(0.4, 1)];
    paintAround(light.width, radius, random, (at, dx, dy) => {
      if (Math.hypot(dx, dy) < radius) for (const [i, plane] of planes.entries()) plane[at] = power * tint[i];
    });
  }
  return night;
}

/** What looks white was brighter than that, and was clipped. */
function withHighlights(light: Planar, random: Random): Planar {
  const exposure = random.between(1, 1.6);
  const excess = random.logUniform(1, 8);
  return mapped(light, (value) => exposure * value + excess * Math.max(0, exposure * value - 255));
}

/** A camera's own tone curve, which adds contrast, and its sharpening. */
function drawFinish(random: Random): (levels: Planar) => Planar {
  const contrast = random.between(0, 0.1);
  const amount = random.chance(0.7) ? random.logUniform(0.25, 1.5) : 0;
  const sigma = random.between(0.5, 1.3);
  return (levels) => {
    const curved = mapped(
      clipped(levels),
      (level) => level - 255 * contrast * Math.sin((Math.PI * level) / 127.5),
    );
    return amount > 0 ? blurred(curved, sigma, -amount) : curved;
  };
}

export function asPicture(planar: Planar): Picture {
  const picture = blankImage({ ...planar, channels: planar.planes }, 'Uint8Array');
  fillFromPlanar(picture, planar.data);
  return picture;
}

/** The scene is square, and its side is a multiple of 16. */
async function blurredPicture(
  scene: Planar,
  kind: BlurredKind,
  frame: number,
  random: Random,
): Promise<BlurredPicture> {
  const transfer = random.chance(scene.planes === 1 ? 0.45 : 0.6) || kind === 'night' ? 'srgb' : 'linear';
  const isLight = transfer === 'srgb';
  // An instrument stores light itself, and then it is the stored values that are blurred.
  let light = isLight || random.chance(0.3) ? inLight(scene) : scene;
  if (random.chance(kind === 'night' ? 1 : 0.2)) light = withLamps(light, random);
  else if (random.chance(0.25)) light = withHighlights(light, random);
  const even = kind === 'turning' ? undefined : drawPsf(kind, frame, random);
  const { soft: everywhere, psf } = even
    ? { soft: await convolved(light, even), psf: even }
    : await turned(light, random);
  const taken = PARTIAL.includes(kind) ? withSharpPart(light, everywhere, random) : everywhere;
  const soft = kind === 'enlarged' ? shrunkAndEnlarged(taken, random) : taken;

  const level = random.chance(0.3) ? random.logUniform(3, 25) : random.logUniform(0.4, 2.5);
  const grain = normals(soft.data.length, random);
  // At mid grey, one level is about this much light. The noise's kind must not give the transfer away.
  const isPhotons = isLight || random.chance(0.4);
  const deviationAt = (value: number): number =>
    isPhotons ? 0.13 * Math.sqrt(Math.min(255, value) + 0.5) : 1;
  const noisy = mapped(soft, (value, i) => Math.max(0, value + level * deviationAt(value) * grain[i]));
  const finish = isLight && random.chance(0.6) ? drawFinish(random) : clipped;
  const stored = (planar: Planar): Planar => quantised(finish(isLight ? inLevels(planar) : planar));
  // A camera saves finely, and a picture that was passed on may have any quality.
  const quality = random.chance(0.4) ? random.logUniform(12, 65) : 100 - random.logUniform(3, 35);
  const jpeg = random.chance(isLight ? 0.6 : 0.35)
    ? drawQuantisation(quality, scene.planes, random)
    : undefined;
  const shot = jpeg ? compressed(stored(noisy), jpeg) : stored(noisy);
  const metadata = jpeg && { jpeg: onGrid(jpeg) };
  return {
    picture: { ...asPicture(shot), metadata },
    truth: asPicture(stored(isMeant(kind) ? soft : light)),
    psf,
    transfer,
  };
}

/** Four scenes in one. A whole photograph has more kinds of edges than any crop of one. */
function collage(pictures: readonly Source[], side: number, random: Random): Planar {
  const half = side / 2;
  const parts = range(4).map(() => resized(wholeScene(pictures, side, false, random), half, 'lanczos').data);
  return clipped(
    mapped(blankLike({ width: side, height: side, planes: 3 }), (_, i) => {
      const x = i % side;
      const y = Math.floor(i / side) % side;
      const plane = Math.floor(i / side ** 2);
      return parts[Number(x >= half) + 2 * Number(y >= half)][
        (plane * half + (y % half)) * half + (x % half)
      ];
    }),
  );
}

/** A picture with a shorter side than this stands for a crop that was chosen for its detail. */
const PATCH = 96;

function busierScene(pictures: readonly Source[], side: number, random: Random): Planar {
  const [first, second] = range(2).map(() => wholeScene(pictures, side, false, random));
  return totalVariation(first.data) > totalVariation(second.data) ? first : second;
}

/** A few long waves, as in a gradient, a curtain or a plot of a function. */
function waves(side: number, random: Random): Planar {
  const all = range(1 + random.below(3)).map(() => ({
    across: random.normal() / random.logUniform(5, 40),
    down: random.normal() / random.logUniform(5, 40),
    depth: random.between(15, 40),
  }));
  return mapped(blankLike({ width: side, height: side, planes: 3 }), (_, i) =>
    all.reduce(
      (sum, { across, down, depth }) =>
        sum + depth * Math.sin(across * (i % side) + down * (Math.floor(i / side) % side)),
      128,
    ),
  );
}

/** Print or line art: most of it is bright, and some is black. */
function isPaper({ data }: Source): boolean {
  const samples = range(500).map((i) => data[(i * 7919) % data.length]);
  return (
    samples.filter((level) => level > 200).length > 350 && samples.filter((level) => level < 70).length > 12
  );
}

const isFullOfPrint = ({ width, data }: Source): boolean =>
  range(500).filter((i) => Math.abs(data[(i * 7919) % width ** 2] - data[((i * 7919) % width ** 2) + 2]) > 60)
    .length > 50;

const pagesAmong = oncePerObject((pictures: readonly Source[]) => pictures.filter(isPaper));
const densePagesAmong = oncePerObject((pictures: readonly Source[]) =>
  pagesAmong(pictures).filter(isFullOfPrint),
);

function drawSceneFor(pictures: readonly Source[], side: number, kind: BlurredKind, random: Random): Planar {
  const isLarge = ({ width, height }: Source): boolean => Math.min(width, height) >= side;
  const whole = (): Planar => {
    if (side < PATCH) return busierScene(pictures, side, random);
    return random.chance(0.45) ? collage(pictures, side, random) : wholeScene(pictures, side, false, random);
  };
  if (kind === 'drawn') return drawDrawing(whole(), false, random);
  if (kind === 'smooth') return random.chance(0.4) ? flattened(whole(), random) : waves(side, random);
  const pages = pagesAmong(pictures).filter(isLarge);
  const dense = densePagesAmong(pictures).filter(isLarge);
  if (kind === 'page' && dense.length > 0) {
    const span = Math.min(...dense.map(({ width, height }) => Math.min(width, height)));
    const shown = Math.round(random.between(side, Math.min(span, 2.5 * side)));
    const print = resized(drawSquare(dense, shown, random), side, 0.5);
    return scaled(clipped(print), random.between(0.6, 0.9), 15);
  }
  if (pages.length > 0 && random.chance(0.12))
    return scaled(drawSquare(pages, side, random), random.between(0.6, 0.9), 15);
  // Walls, skies and weaves are soft or striped by themselves.
  if (kind === 'sharp' && random.chance(0.15)) return flattened(whole(), random);
  return kind === 'sharp' && random.chance(0.15)
    ? drawGrainy(
        pictures.filter(({ width, height }) => Math.min(width, height) >= 288),
        Math.min(side, 192),
        false,
        random,
      )
    : whole();
}

/** Any of the pictures that `restore` is tested on, but for renders and those that are soft all over. */
async function ordinaryPicture(
  pictures: readonly Source[],
  side: number,
  random: Random,
): Promise<BlurredPicture> {
  const drawn = drawKind(PICTURE_KINDS, random);
  const kind = ['blurred', 'enlarged', 'render'].includes(drawn) ? 'clean' : drawn;
  const { picture, truth } = await drawPicture(pictures, side, true, random, kind);
  return { picture, truth: asPicture(truth), psf: impulse(1), transfer: 'srgb' };
}

/** The side is a multiple of 16. A shake is sized for a frame of the side `frame`, of which the picture may be a part. */
export function drawBlurredPicture(
  pictures: readonly Source[],
  side: number,
  kind: BlurredKind,
  random: Random,
  frame: number = side,
): Promise<BlurredPicture> {
  if (kind === 'ordinary') return ordinaryPicture(pictures, side, random);
  const scene = drawSceneFor(pictures, side, kind, random);
  return blurredPicture(random.chance(0.3) ? greyOf(scene) : scene, kind, frame, random);
}
