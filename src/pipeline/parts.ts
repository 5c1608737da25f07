// Stages that treat the parts of a picture differently: each cell of a grid in its own way, or one region alone.
import formulas from '../../shaders/parts.wgsl';
import { type Backend, type Field, upload } from '../backends/backend.js';
import { computed } from '../backends/computed.js';
import {
  apply,
  type Expr,
  minus,
  type Planes,
  planesOf,
  plus,
  times,
} from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { contents } from '../backends/readback.js';
import { type Box, intersection, type Place, type Samples } from '../backends/shape.js';
import { cropPlanes } from '../image/crop.js';
import type { Region } from '../image/region.js';
import { indicator } from '../operators/mask.js';
import { knownSums, spread } from '../operators/spread.js';
import { type Window, windowOn } from '../operators/window.js';
import { finished, type Run, withResult } from '../solvers/driver.js';
import type { Iterate, Iterates } from '../solvers/problem.js';
import { range } from '../util/numbers.js';
import type { Solve } from './plan.js';

const { inCell } = formulasOf(formulas);

/** Neighbouring cells are blended over this share of a cell. */
const BLEND = 0.3;
/** A place that lies far outside any picture. */
const FAR = 1e7;

const windowOf = (place: Place, box: Box): Window =>
  windowOn(place, box, { left: box.left - place.left, top: box.top - place.top });

function widened({ left, top, width, height }: Box, across: number, down: number): Box {
  const corner = { left: Math.floor(left - across), top: Math.floor(top - down) };
  return {
    ...corner,
    width: Math.ceil(left + width + across) - corner.left,
    height: Math.ceil(top + height + down) - corner.top,
  };
}

/** Several runs as one. They take their steps together, and the first one is measured. */
function together(
  runs: readonly Run<Iterate, Samples>[],
  combine: (results: Field[]) => Field,
): Run<Iterate, Samples> {
  const states: Iterate[] = [];
  async function* iterates(): Iterates<Iterate> {
    for (;;) {
      let isGoing = false;
      for (const [i, run] of runs.entries()) {
        const step = await run.iterates.next();
        if (!step.done) states[i] = step.value;
        isGoing ||= !step.done;
      }
      if (!isGoing) return 'precision';
      yield states[0];
    }
  }
  return {
    iterates: iterates(),
    measure: (state, iteration) => runs[0].measure(state, iteration),
    result: () => contents(combine(runs.map((run, i) => run.result(states[i]).fields[0]))),
  };
}

/**
 * Cuts the picture into equal cells, and gives each its own stage, row after row. Each is solved with `overlap` pixels
 * beyond where it is blended into its neighbours.
 */
export function cellByCell(columns: number, rows: number, solves: readonly Solve[], overlap: number): Solve {
  const [{ footprint }] = solves;
  return {
    margin: Math.max(...solves.map(({ margin }) => margin)),
    footprint: { ...footprint, bytes: 2 * footprint.bytes, microseconds: 2 * footprint.microseconds },
    async start(input, place) {
      const width = place.whole.width / columns;
      const height = place.whole.height / rows;
      const runs: Run<Iterate, Samples>[] = [];
      const weighers: ((planes: Planes) => Planes)[] = [];
      for (const index of range(columns * rows)) {
        const column = index % columns;
        const row = Math.floor(index / columns);
        const cell = { left: column * width, top: row * height, width, height };
        const reach = widened(cell, (BLEND * width) / 2, (BLEND * height) / 2);
        const box = intersection(reach, place) && intersection(widened(reach, overlap, overlap), place);
        if (!box) continue;
        const window = windowOf(place, box);
        runs.push(
          await solves[index].start(computed(input, window.apply, box), { ...box, whole: place.whole }),
        );
        const sides = [
          column > 0 ? cell.left - box.left : -FAR,
          column < columns - 1 ? cell.left + width - box.left : FAR,
          row > 0 ? cell.top - box.top : -FAR,
          row < rows - 1 ? cell.top + height - box.top : FAR,
        ];
        weighers.push((planes) =>
          window.adjoint(inCell.each(planes, ...sides, BLEND * width, BLEND * height)),
        );
      }
      return together(runs, (results) =>
        results.reduce(
          (sum, result, i) => computed(sum, (planes) => plus(planes, weighers[i](planesOf(result)))),
          computed(input, (planes) => times(0, planes)),
        ),
      );
    },
  };
}

/** Changes only a region. The stage sees nothing else: around the region, its colours are spread outwards. */
export function withinRegion(solve: Solve, { box: bounds, weights }: Region): Solve {
  const weightsIn = (backend: Backend, box: Box): Field =>
    upload(backend, cropPlanes(weights, { ...box, left: box.left - bounds.left, top: box.top - bounds.top }));
  const isInside = (weight: Field): Expr => indicator(apply('lt', 0, planesOf(weight)[0]));
  return {
    ...solve,
    changed(backend, place) {
      const box = intersection(bounds, place);
      if (!box) return backend.allocate({ width: place.width, height: place.height, planes: 1 });
      const weight = weightsIn(backend, box);
      return computed(weight, () => windowOf(place, box).adjoint([isInside(weight)]), place);
    },
    async start(input, place) {
      const box = intersection(bounds, place);
      if (!box) return finished(input);
      const weight = weightsIn(input.backend, box);
      const window = windowOf(place, box);
      const part = computed(input, window.apply, box);
      const run = await solve.start(spread(knownSums(part, isInside(weight))), {
        ...box,
        whole: place.whole,
      });
      const changeIn = (solved: Planes): Planes => times(planesOf(weight)[0], minus(solved, planesOf(part)));
      return withResult(run, (solved) => plus(planesOf(input), window.adjoint(changeIn(solved))), place);
    },
  };
}
