// A point of light draws the PSF itself. Where several streaks in a picture are alike, one of them starts a search.
import { pause } from '../../backends/pause.js';
import { areaOf, type Planar } from '../../backends/shape.js';
import { islandAt, normalised, rescaledKernel, similarity } from '../../psf/kernels.js';
import { resampled } from '../../psf/resample.js';
import { extremesOf, total } from '../../util/numbers.js';
import { CONTRAST, type Frame } from './frame.js';

const SEARCHED = 640 ** 2;
/** The background is a copy of the picture with this many pixels along its shorter side. */
const BACKGROUND = 12;
/** Streaks are sought at these heights above the background, as shares of the contrast. */
const HEIGHTS = [0.15, 0.4, 1];
const SHORTEST = 7;
/** A streak fills less of its square than this. What is fuller is a large lamp, or no light at all. */
const FULLEST = 0.4;
const MOST_COMPARED = 14;
/** Two streaks are of one blur if their cosine is above this. */
const ALIKE = 0.6;

function aboveBackground(levels: Planar): Planar {
  const scale = BACKGROUND / Math.min(levels.width, levels.height);
  const middleOf = ({ width, height }: Planar) => ({ x: (width - 1) / 2, y: (height - 1) / 2 });
  const grid = { width: Math.ceil(scale * levels.width), height: Math.ceil(scale * levels.height) };
  const small = resampled(levels, grid, scale, middleOf(levels), true);
  const { data } = resampled(small, levels, 1 / scale, middleOf(small), true);
  return { ...levels, data: levels.data.map((level, i) => level - data[i]) };
}

/** The thin, separate shapes that stand this high, each with its whole light. */
function streaksAt(light: Planar, height: number): { kernel: Planar; strength: number }[] {
  const { width } = light;
  const above = { ...light, data: light.data.map((level) => level - height) };
  const taken = new Uint8Array(above.data.length);
  const streaks = [];
  for (let start = 0; start < taken.length; start++) {
    if (taken[start] || !(above.data[start] > 0)) continue;
    const island = islandAt(above, start, taken);
    if (island.length < SHORTEST) continue;
    const columns = extremesOf(island.map((at) => at % width));
    const rows = extremesOf(island.map((at) => Math.floor(at / width)));
    const box = {
      left: columns.low,
      top: rows.low,
      width: columns.high - columns.low + 1,
      height: rows.high - rows.low + 1,
    };
    const extent = Math.max(box.width, box.height);
    if (
      extent < SHORTEST ||
      extent > Math.min(width, light.height) / 5 ||
      island.length > FULLEST * extent ** 2
    )
      continue;
    const data = new Float32Array(areaOf(box));
    for (const at of island)
      data[(Math.floor(at / width) - box.top) * box.width + (at % width) - box.left] =
        above.data[at] + height / 2;
    streaks.push({
      kernel: { ...box, planes: 1, data },
      strength: (total(data) / island.length) * Math.sqrt(extent),
    });
  }
  return streaks;
}

/** In the frame's own pixels. It is undefined unless two lights or more agree. */
export async function findStreak(frame: Frame, signal?: AbortSignal): Promise<Planar | undefined> {
  const scale = Math.min(1, Math.sqrt(SEARCHED / areaOf(frame)));
  const light = aboveBackground(frame.view({ scale }).levels);
  const voted: { kernel: Planar; votes: number }[] = [];
  for (const height of HEIGHTS) {
    await pause(signal);
    const kernels = streaksAt(light, height * CONTRAST)
      .sort((a, b) => b.strength - a.strength)
      .slice(0, MOST_COMPARED)
      .map(({ kernel }) => normalised(kernel));
    const halves = kernels.map((kernel) => rescaledKernel(kernel, 0.5));
    for (const [i, kernel] of kernels.entries()) {
      const others = halves.filter(
        (other, j) => j !== i && Math.abs(Math.log(other.width / halves[i].width)) < 0.3,
      );
      const votes = total(others.map((other) => Math.max(0, similarity(halves[i], other) - ALIKE)));
      // Short streaks are alike by chance.
      voted.push({ kernel, votes: Math.sqrt(votes) * Math.max(kernel.width, kernel.height) });
    }
  }
  const [best] = voted.filter(({ votes }) => votes > 0).sort((a, b) => b.votes - a.votes);
  return best && rescaledKernel(best.kernel, 1 / scale);
}
