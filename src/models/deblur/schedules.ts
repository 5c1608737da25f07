// Found by a search on the training pictures, blurred and photographed in simulation.
import type { Schedule } from './camera.js';

/** The stored values were blurred. Every pixel weighs alike, so few steps do. They are damped, or the edges ring. */
const even: Schedule = {
  reach: 8,
  annealing: 20,
  lamp: 1,
  most: 1e6,
  variation: { steps: 10, trust: 1.2, data: 0.15, light: 0.05, slopes: 0.031, relaxation: 1.5 },
  learned: {
    turns: 4,
    steps: 2,
    level: 9,
    ramp: 1.5,
    octave: 1.16,
    hold: 0.6,
    lead: 1.72,
    data: 0.33,
    light: 0.63,
    relaxation: 1.4,
  },
};

/** Light was blurred. A dark pixel then weighs a hundred times a bright one, and no one penalty suits both. */
const light: Schedule = {
  reach: 4,
  annealing: 2,
  lamp: 1,
  most: 1e6,
  variation: { steps: 16, trust: 2.8, data: 0.13, light: 0.013, slopes: 0.22, relaxation: 1.7 },
  learned: {
    turns: 4,
    steps: 5,
    level: 17.5,
    ramp: 1.84,
    octave: 1.2,
    hold: 0.49,
    lead: 1.5,
    data: 0.74,
    light: 4,
    relaxation: 1.55,
  },
};

/** There are lamps or stars, whose light has to be gathered from far. Their edges are where a model errs most. */
const lamps: Schedule = {
  reach: 2.4,
  annealing: 27,
  lamp: 2.6,
  most: 90,
  variation: { steps: 110, trust: 1.65, data: 0.06, light: 0.013, slopes: 0.004, relaxation: 1.85 },
  learned: { ...light.learned, level: 22.8, hold: 0.69, data: 1.85, light: 10 },
};

/** The same, for points on a ground that nothing is darker than. */
const stars: Schedule = {
  reach: 1000,
  annealing: 0,
  lamp: 1,
  most: 1e6,
  variation: { steps: 60, trust: 290, data: 0.02, light: 0.01, slopes: 0.002, relaxation: 1.85 },
  learned: {
    ...even.learned,
    steps: 5,
    level: 21.5,
    ramp: 1.33,
    octave: 0.8,
    hold: 2,
    data: 0.033,
    light: 0.045,
  },
};

export const SCHEDULES = { even, light, lamps, stars };
