// From the cells' readings to one profile: noise = level(colour, octave) × gain(tone) × gain(place).
import type { Grid } from '../../backends/shape.js';
import { GREY_GAIN, READINGS } from '../../models/network/damage.js';
import { type Noise, OCTAVES, type Photons, TONES } from '../../models/noise.js';
import { clamp, range, rounded, total } from '../../util/numbers.js';
import { departures, neighboursOf, smoothedLogs, type Window, windowsOf } from './places.js';
import type { Readings } from './readings.js';
import { fitTones, type ToneFit } from './tones.js';
import { weightedMedian, weightOf } from './weights.js';

export interface Fit extends Pick<Noise, 'levels' | 'gains'> {
  readonly isWhite: boolean;
  /** The expected error of the logarithm of the levels. */
  readonly uncertainty: number;
  /** How far apart the tones are at which the noise was seen, as a share of the contrast. */
  readonly toneSpan: number;
  /** The share of the cells that agree with the levels. */
  readonly agreement: number;
  /** The logarithm of the noise's share of all that is in a typical cell, and in the plainest tenth of them. */
  readonly shares: readonly [typical: number, plainest: number];
  readonly photons?: (sigma: number) => Photons;
  /** The noise's gain in each window, row after row, if it is not uniform. */
  readonly places?: number[][];
}

/** An estimate under this many times the least that the network can report means no noise at all. */
const QUIET = 2.3;
/** The share of windows that must differ from the rest before a map is made. */
const UNEVEN = 0.03;

/** With less uncertainty than this, a window's noise is certainly not texture. */
const CERTAIN = 0.17;
/** The same where much of the picture is blank, as in a screenshot, and a less certain estimate will do. */
const CERTAIN_ON_A_PAGE = 0.26;
/** A picture counts as a page if more than this share of its windows is blank. */
const PAGE = 0.12;

/** In texture, the deviation in colour is under this share of the deviation in brightness. */
const COLOURFUL = 0.3;

const meanOfLists = (lists: readonly Float32Array[]): Float32Array => {
  const means = new Float32Array(lists[0].length);
  for (const list of lists) for (let i = 0; i < means.length; i++) means[i] += list[i] / lists.length;
  return means;
};

function concatenated(lists: readonly Float32Array[]): Float32Array {
  const all = new Float32Array(lists.length * lists[0].length);
  for (const [i, list] of lists.entries()) all.set(list, i * list.length);
  return all;
}

/** Each channel counts at its own level, since in saturated colours the channels' noise differs as their light does. */
function tonesOf(
  channels: readonly Float32Array[],
  { tones, least }: Readings,
  weights: Float32Array,
  black: number,
  white: number,
): ToneFit | undefined {
  return fitTones(
    {
      tones: concatenated(tones),
      logs: concatenated(channels).map((log) => Math.log(Math.max(Math.exp(log) - least, least / 2))),
      weights: concatenated(tones.map(() => weights)),
    },
    black,
    white,
  );
}

/** For each window, whether its noise cannot be texture: the network is sure of it, and it is white or has colour. */
function certainWindows(
  { values, windows: places }: Readings,
  grid: Grid,
  raw: readonly Window[],
  weights: Float32Array,
): boolean[] {
  if (raw.filter(({ weight }) => weight === 0).length > PAGE * raw.length)
    return raw.map(({ uncertainty }) => uncertainty < CERTAIN_ON_A_PAGE);
  const meansOf = (index: number): number[] =>
    windowsOf(grid, places, values[index], weights).map(({ log }) => log);
  const whiteness = meansOf(READINGS.isWhite);
  const brightness = meansOf(READINGS.octaves + 1);
  const colour = meansOf(READINGS.octaves + OCTAVES + 1);
  return raw.map(
    ({ uncertainty }, i) =>
      uncertainty < CERTAIN && (whiteness[i] > 0.5 || colour[i] - brightness[i] > Math.log(COLOURFUL)),
  );
}

export function fitNoise(readings: Readings, grid: Grid, black: number, white: number): Fit {
  const { values, uncertainties, least, tones, activities, windows: places } = readings;
  const planes = tones.length;
  const ofChannels = (lists: readonly Float32Array[]) =>
    lists.slice(READINGS.channels, READINGS.channels + planes);
  const channels = ofChannels(values);
  const cellUncertainties = meanOfLists(ofChannels(uncertainties));
  const logs = meanOfLists(channels);
  const weights = cellUncertainties.map(weightOf);
  const quiet = Math.log(QUIET * least);

  // Where part of the picture is noisy and the rest has none, as in a screenshot, the profile is of that part.
  const raw = windowsOf(grid, places, logs, weights);
  const isCertain = certainWindows(readings, grid, raw, weights);
  const isNoisy = departures(grid, raw, quiet, isCertain).map((sign) => sign > 0);
  const isPartial =
    isNoisy.includes(true) &&
    raw.filter(({ log, weight }) => weight === 0 || log < quiet).length > PAGE * raw.length;
  const counted = isPartial
    ? weights.map((weight, i) => (isNoisy[places[i]] && logs[i] > quiet ? weight : 0))
    : weights;

  const byTone =
    weightedMedian(logs, counted) > quiet ? tonesOf(channels, readings, counted, black, white) : undefined;
  const toneLogs = byTone
    ? meanOfLists(tones.map((levels) => levels.map(byTone.logGainAt)))
    : new Float32Array(logs.length);
  const scaled = (log: number, by: number): number =>
    by === 0 ? log : Math.log(Math.max(0, Math.exp(log) - least) / Math.exp(by) + least);
  const evened = logs.map((log, i) => scaled(log, toneLogs[i]));
  const usual = weightedMedian(evened, counted);
  const windows = windowsOf(grid, places, evened, weights);
  const signs = departures(grid, windows, usual, isCertain);
  const isUneven =
    usual > quiet &&
    signs.filter(Boolean).length > UNEVEN * windows.filter(({ weight }) => weight > 0).length;
  const placeLogs = isUneven ? smoothedLogs(grid, windows, usual, signs) : undefined;

  const levels = range(planes).map((plane) =>
    range(OCTAVES).map((octave) => {
      const own = values[READINGS.octaves + plane * OCTAVES + octave];
      const log = weightedMedian(
        own.map((value, i) => scaled(value, toneLogs[i]) - (placeLogs ? placeLogs[places[i]] - usual : 0)),
        counted,
      );
      return Math.max(0, Math.exp(log) - least) / (planes === 1 ? GREY_GAIN : 1);
    }),
  );
  const weightedMean = (list: Float32Array): number =>
    total(list.map((value, i) => value * counted[i])) / total(counted);
  const agreeing = counted.map((weight, i) => (Math.abs(evened[i] - usual) < 0.5 ? Math.sign(weight) : 0));
  const toneAt = (rank: number): number => weightedMedian(meanOfLists(tones), agreeing, rank);
  const shares = activities.map((activity, i) => usual + toneLogs[i] - activity);
  const shareAt = (rank: number): number =>
    weightedMedian(
      shares,
      shares.map(() => 1),
      rank,
    );
  return {
    levels,
    gains: range(TONES).map((tone) =>
      clamp(Math.exp(byTone?.logGainAt(black + ((white - black) * tone) / (TONES - 1)) ?? 0), 0.01, 100),
    ),
    isWhite: weightedMean(values[READINGS.isWhite]) > 0.5,
    uncertainty: weightedMean(cellUncertainties),
    toneSpan: (toneAt(0.95) - toneAt(0.05)) / (white - black),
    agreement: total(agreeing) / agreeing.length,
    shares: [shareAt(0.5), shareAt(0.9)],
    photons: byTone?.photons,
    places: placeLogs && mapOf(grid, placeLogs, usual, least, quiet),
  };
}

/**
 * A window with no noise takes its neighbours' gain, since it may hold the edge of a noisy part. The denoiser leaves
 * clean parts alone in any case.
 */
function mapOf(grid: Grid, logs: readonly number[], usual: number, least: number, quiet: number): number[][] {
  const gains = logs.map((log, i) => {
    const beside =
      log < usual - 1 || log < quiet
        ? Math.max(log, ...neighboursOf(grid, i).map((other) => (logs[other] > log + 1 ? logs[other] : log)))
        : log;
    return beside < quiet
      ? 0
      : rounded(Math.min(20, (Math.exp(beside) - least) / (Math.exp(usual) - least)), 3);
  });
  return range(grid.height).map((row) => gains.slice(row * grid.width, (row + 1) * grid.width));
}
