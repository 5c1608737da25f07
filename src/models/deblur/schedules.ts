// These settings were found by a search on the training pictures, blurred and photographed in simulation.
import type { Schedule } from './camera.js';

/** The stored values were blurred. Every pixel weighs alike, so few steps do. They are damped, or the edges ring. */
const even: Schedule = {
  cauchyScale: 8,
  annealing: 20,
  clippedGain: 1,
  mostDownweighting: 1e6,
  variation: { steps: 10, dataWeight: 1.2, data: 0.15, light: 0.05, slopes: 0.031, relaxation: 1.5 },
  learned: {
    denoisings: 4,
    steps: 2,
    level: 9,
    levelRamp: 1.5,
    levelPerOctave: 1.16,
    anchorWeight: 0.6,
    outerRelaxation: 1.72,
    data: 0.33,
    light: 0.63,
    relaxation: 1.4,
  },
};

/** Light was blurred. A dark pixel then weighs a hundred times a bright one, and no one penalty suits both. */
const light: Schedule = {
  cauchyScale: 4,
  annealing: 2,
  clippedGain: 1,
  mostDownweighting: 1e6,
  variation: { steps: 16, dataWeight: 2.8, data: 0.13, light: 0.013, slopes: 0.22, relaxation: 1.7 },
  learned: {
    denoisings: 4,
    steps: 5,
    level: 17.5,
    levelRamp: 1.84,
    levelPerOctave: 1.2,
    anchorWeight: 0.49,
    outerRelaxation: 1.5,
    data: 0.74,
    light: 4,
    relaxation: 1.55,
  },
};

/** There are lamps or stars, whose light was spread far, and takes many steps to collect. Their edges are where a model errs most. */
const lamps: Schedule = {
  cauchyScale: 2.4,
  annealing: 27,
  clippedGain: 2.6,
  mostDownweighting: 90,
  variation: { steps: 110, dataWeight: 1.65, data: 0.06, light: 0.013, slopes: 0.004, relaxation: 1.85 },
  learned: { ...light.learned, level: 22.8, anchorWeight: 0.69, data: 1.85, light: 10 },
};

/** There are points of light on a background that nothing is darker than. */
const stars: Schedule = {
  cauchyScale: 1000,
  annealing: 0,
  clippedGain: 1,
  mostDownweighting: 1e6,
  variation: { steps: 60, dataWeight: 290, data: 0.02, light: 0.01, slopes: 0.002, relaxation: 1.85 },
  learned: {
    ...even.learned,
    steps: 5,
    level: 21.5,
    levelRamp: 1.33,
    levelPerOctave: 0.8,
    anchorWeight: 2,
    data: 0.033,
    light: 0.045,
  },
};

export const SCHEDULES = { even, light, lamps, stars };
