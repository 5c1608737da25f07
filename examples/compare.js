// Runs iPiano and FISTA on one problem, and plots how their energies fall.
import { mkdirSync, writeFileSync } from 'node:fs';
import { psnr } from 'limpid';
import { readImage, writeImage } from 'limpid/node';
import { fista, ipiano, minimize } from 'limpid/optim';

const COLOURS = ['#c2410c', '#1d4ed8'];

/** A square of one of the sample photographs as planes, one channel after another. */
export async function sample(name, left, top, side = 160) {
  const { width, channels, data } = await readImage(new URL(`../images/${name}.png`, import.meta.url));
  const planes = Float64Array.from({ length: channels * side * side }, (_, i) => {
    const pixel = (top + (Math.floor(i / side) % side)) * width + left + (i % side);
    return data[pixel * channels + Math.floor(i / side / side)];
  });
  return { width: side, height: side, planes: channels, data: planes };
}

function picture({ width, height, planes, data }) {
  const samples = Uint8ClampedArray.from(
    data,
    (_, i) => data[(i % planes) * width * height + Math.floor(i / planes)],
  );
  return { width, height, channels: planes, data: samples };
}

function plot(title, runs) {
  const energies = runs.map(({ history }) => history.map(({ energy }) => energy));
  const least = Math.min(...energies.flat());
  const gap = Math.max(...energies.flat()) - least;
  const longest = Math.max(...energies.map(({ length }) => length));
  const heightOf = (energy) => 40 - 60 * Math.log10(Math.max(1e-5, (energy - least) / gap));
  const lines = runs.map(({ solver }, run) => {
    const points = energies[run].map((energy, i) => `${60 + (500 * (i + 1)) / longest},${heightOf(energy)}`);
    return `<polyline points="${points.join(' ')}" fill="none" stroke="${COLOURS[run]}" stroke-width="2"/>
      <text x="480" y="${60 + 20 * run}" fill="${COLOURS[run]}">${solver}</text>`;
  });
  const ticks = [0, 1, 2, 3, 4, 5].map((power) => `<text x="15" y="${45 + 60 * power}">1e-${power}</text>`);
  return `<svg xmlns="http://www.w3.org/2000/svg" width="600" height="380" font-family="sans-serif" font-size="14">
    <rect width="600" height="380" fill="white"/><path d="M60 40V340H560" fill="none" stroke="black"/>
    <text x="60" y="22">${title}: the energy above the least, as a share of the first</text>
    <text x="55" y="360">0</text><text x="470" y="360">iteration ${longest}</text>${ticks.join('')}${lines.join('')}</svg>`;
}

/** Prints the PSNR of the start and of each solver, and writes out/NAME.png and out/NAME.svg. */
export async function compare(name, problem, truth, iterations) {
  const score = (x) => psnr(picture(truth), picture(x)).toFixed(2);
  console.log(`start: ${score(problem.start)} dB`);
  mkdirSync('out', { recursive: true });
  const runs = [];
  for (const solver of [ipiano, fista]) {
    const { x, report } = await minimize(problem, { solver, iterations, history: true });
    console.log(`${report.solver}: ${score(x)} dB, energy ${report.energy.toPrecision(6)}`);
    if (solver === ipiano) await writeImage(`out/${name}.png`, picture(x));
    runs.push(report);
  }
  writeFileSync(`out/${name}.svg`, plot(name, runs));
}
