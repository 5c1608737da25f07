// Pictures that are not photographs. Their fine structure is meant, however much it looks like noise.
import type { Planar } from '../../backends/shape.js';
import { greyOf } from '../../image/colour.js';
import { clamp, range } from '../../util/numbers.js';
import type { Random } from '../../util/random.js';
import { blankLike, clipped, levelOf, mapped, planesIn, whiteNoise } from './arithmetic.js';
import { paintAround } from './scenes.js';
import { blurred, resized } from './spatial.js';

type Colour = readonly number[];

const drawColour = (random: Random): Colour => range(3).map(() => random.between(0, 255));

function paper(like: Planar, random: Random): Planar {
  const colour = random.chance(0.7) ? [255, 255, 255] : drawColour(random);
  const page = blankLike(like);
  for (const [i, plane] of planesIn(page).entries()) plane.fill(colour[i]);
  return page;
}

function paint({ data }: Planar, at: number, colour: Colour, cover: number): void {
  for (let i = 0; i < 3; i++, at += data.length / 3) data[at] += cover * (colour[i] - data[at]);
}

/** Dense dots that show through one another. */
function scatterPlot(like: Planar, random: Random): Planar {
  const page = paper(like, random);
  const radius = random.logUniform(0.6, 4);
  const opacity = random.logUniform(0.08, 1);
  const colours = range(1 + random.below(3)).map(() => drawColour(random));
  for (const _ of range(Math.round((like.width / radius) ** 2 * random.logUniform(0.01, 0.5)))) {
    const colour = colours[random.below(colours.length)];
    paintAround(like.width, radius + 1, random, (at, dx, dy) =>
      paint(page, at, colour, opacity * clamp(0.5 + radius - Math.sqrt(dx * dx + dy * dy), 0, 1)),
    );
  }
  return page;
}

/** Short straight strokes, as of print or a diagram. */
function strokes(like: Planar, random: Random): Planar {
  const page = paper(like, random);
  const length = random.logUniform(2.5, 30);
  const thickness = random.logUniform(0.35, 1.6);
  const softness = random.chance(0.2) ? 0.01 : 1;
  const ink = random.chance(0.7) ? [20, 20, 20] : drawColour(random);
  for (const _ of range(Math.ceil((like.width ** 2 / length / thickness) * random.logUniform(0.005, 0.06)))) {
    const angle = random.chance(0.6) ? (random.below(2) * Math.PI) / 2 : random.between(0, Math.PI);
    const cosine = Math.cos(angle);
    const sine = Math.sin(angle);
    paintAround(like.width, length, random, (at, dx, dy) =>
      paint(page, at, ink, clamp(0.5 + (thickness - Math.abs(dx * cosine + dy * sine)) / softness, 0, 1)),
    );
  }
  return page;
}

/** A field of numbers through a colour map: a table of cells, a terrain or a gradient. */
function heatMap(like: Planar, random: Random): Planar {
  const side = like.width;
  const octave = (cell: number, filter: 'nearest' | 'lanczos'): Planar => {
    const cells = Math.max(2, Math.round(side / cell));
    return resized(whiteNoise({ width: cells, height: cells, planes: 1 }, cell, random), side, filter);
  };
  const finest = 2 ** (1 + random.below(6));
  const octaves = random.chance(0.4)
    ? [octave(random.logUniform(2, 16), 'nearest')]
    : [128, 64, 32, 16, 8, 4, 2].filter((cell) => cell >= finest).map((cell) => octave(cell, 'lanczos'));
  const field = mapped(octaves[0], (_, i) => octaves.reduce((sum, { data }) => sum + data[i], 0)).data;
  const stops = range(2 + random.below(3)).map(() => drawColour(random));
  const spread = 5 * levelOf(field);
  return mapped(like, (_, i) => {
    const place = clamp(0.5 + field[i % field.length] / spread, 0, 0.999) * (stops.length - 1);
    const stop = Math.floor(place);
    const channel = Math.floor(i / field.length);
    return stops[stop][channel] + (place - stop) * (stops[stop + 1][channel] - stops[stop][channel]);
  });
}

/** A photograph in two or three levels a channel, by error diffusion. It is sometimes softened, as by resizing. */
function dither(photograph: Planar, random: Random): Planar {
  const { width } = photograph;
  const step = 255 / (1 + random.below(2));
  const grey = greyOf(photograph).data;
  const isGrey = random.chance(0.6);
  const result = mapped(photograph, (level, i) => (isGrey ? grey[i % grey.length] : level));
  for (const plane of planesIn(result))
    for (let i = 0; i < plane.length; i++) {
      const level = clamp(step * Math.round(plane[i] / step), 0, 255);
      const error = (plane[i] - level) / 16;
      plane[i] = level;
      plane[i + 1] += 7 * error;
      plane[i + width - 1] += 3 * error;
      plane[i + width] += 5 * error;
      plane[i + width + 1] += error;
    }
  return random.chance(0.3) ? blurred(result, random.between(0.3, 0.5)) : result;
}

/** Large square pixels in few colours. */
function pixelArt(photograph: Planar, random: Random): Planar {
  const side = photograph.width;
  const step = random.logUniform(16, 90);
  const small = resized(photograph, Math.round(side / (2 + random.below(7))), 'box');
  return resized(
    mapped(small, (level) => step * Math.round(level / step)),
    side,
    'nearest',
  );
}

const DRAWINGS = [scatterPlot, strokes, strokes, heatMap, heatMap, dither, pixelArt];

/** A drawing of the size of a photograph in colour, which some are made from. */
export function drawDrawing(photograph: Planar, isGrey: boolean, random: Random): Planar {
  const drawing = DRAWINGS[random.below(DRAWINGS.length)](photograph, random);
  return clipped(isGrey ? greyOf(drawing) : drawing);
}
