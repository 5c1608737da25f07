// The usual course of a task: it settles its parameters on the whole picture, and then solves each tile.

import { type PsfWeights, resolvePsf } from '../psf/psf.js';
import { call, type Task } from './call.js';
import { keepingFlux } from './flux.js';
import { type Measures, rangeToStretch, type Scaling, stretched } from './levels.js';
import type { Input, Output, TaskOptions } from './options.js';
import type { Parameters, Plan, Settings } from './plan.js';
import type { Report } from './report.js';
import type { Limits } from './solve.js';
import type { Source } from './source.js';
import { solveEverywhere } from './tiling.js';

/** A model and solver that a task has chosen, with their default limits. */
export interface Model<Found extends Parameters = Parameters>
  extends Limits,
    Scaling,
    Pick<Task<Found>, 'outputSize'> {
  readonly model: string;
  readonly solver: string;
  /** The parameters that the caller has fixed, in the caller's levels. `plan` gets them stretched. */
  readonly fixed: Measures;
  plan(source: Source, settings: Settings): Promise<Plan<Found>>;
}

/** Runs a whole call by one model, with its parameters in the caller's levels on the way in and out. */
export function runModel<Given extends Input, Found extends Parameters>(
  input: Given,
  options: TaskOptions & { keepFlux?: boolean },
  chosen: Model<Found>,
): Promise<{ image: Output<Given>; report: Report & Found }> {
  const { solver, fixed } = chosen;
  const { strength = 1, iterations = chosen.iterations } = options;
  return call(input, options, {
    outputSize: chosen.outputSize,
    rangeOf: (picture) =>
      rangeToStretch(picture, { ...chosen, adapts: chosen.adapts || options.like !== undefined }),
    async run(source, scale, sink) {
      const settings = { ...stretched(fixed, scale.stretch, chosen.units), solver, strength, scale };
      const {
        model = chosen.model,
        units = chosen.units,
        parameters,
        schedule,
        solve,
      } = await chosen.plan(source, settings);
      const tolerance = schedule ? 0 : (options.tolerance ?? chosen.tolerance);
      const { psf } = parameters as { psf?: PsfWeights };
      const summary = await solveEverywhere(
        source,
        sink,
        solve && options.keepFlux ? keepingFlux(solve, psf && resolvePsf(psf)) : solve,
        { iterations, tolerance, schedule },
        parameters,
      );
      return {
        model,
        solver,
        ...stretched(parameters, 1 / scale.stretch, units),
        strength,
        tolerance,
        ...summary,
      };
    },
  });
}
