// A search that decides on the device runs the same dispatches for every trial. What it has decided so far is a field
// of one pixel, and accepting a point is a sweep that selects by it.
import type { Backend, Field } from '../../backends/backend.js';
import {
  apply,
  type Expr,
  type Planes,
  planesOf,
  type Scalar,
  toExpr,
} from '../../backends/formula/expression.js';
import { pass } from '../../backends/pass.js';
import { contents, mapPending } from '../../backends/readback.js';
import { MOST_TRIALS } from '../line-search.js';
import type { DeviceSearch } from '../problem.js';

export const when = (test: Expr, yes: Scalar, no: Scalar): Expr => apply('select', no, yes, test);
export const either = (test: Expr, yes: Planes, no: Planes): Planes =>
  yes.map((plane, i) => when(test, plane, no[i]));
export const isSet = (flag: Expr): Expr => apply('lt', 0, flag);

const STALLS = [undefined, 'line-search', 'precision'] as const;
const COMMON = { taken: 0, evaluations: 1, stall: 0, failures: 0, accepted: 0 };

/** What a trial showed, and the search's own numbers after it. `isLast` says that a passed trial ends it for `precision`. */
export interface TrialResult<Name extends string> {
  readonly passes: Expr;
  readonly isLast: Expr;
  readonly next: Partial<Record<Name, Scalar>>;
}

export class SearchState<Name extends string> {
  readonly now: Record<Name | keyof typeof COMMON, Expr>;
  /** Whether the latest trial gave a new point. */
  readonly isAccepted: Expr;
  readonly status: DeviceSearch['status'];
  private readonly field: Field;

  constructor(
    backend: Backend,
    own: Record<Name, number>,
    private readonly most: number,
  ) {
    const first = Object.entries<number>({ ...COMMON, ...own });
    this.field = backend.allocate(
      { width: 1, height: 1, planes: first.length },
      Float32Array.from(first, ([, value]) => value),
    );
    this.now = Object.fromEntries(
      planesOf(this.field).map((plane, i) => [first[i][0], plane]),
    ) as typeof this.now;
    this.isAccepted = isSet(this.now.accepted);
    this.status = mapPending(contents(this.field), ([iterations, evaluations, stall]) => ({
      iterations,
      evaluations,
      stall: STALLS[stall],
    }));
  }

  /**
   * Makes a pass that changes some of the numbers, unless the search has ended. `next` is traced once, at the first
   * call.
   */
  update<Given>(
    label: string,
    next: (given: Given) => Partial<Record<Name | keyof typeof COMMON, Scalar>>,
  ): (given: Given) => void {
    const { now, field, most } = this;
    const isRunning = apply('and', apply('not', isSet(now.stall)), apply('lt', now.taken, most));
    let step: ((args: { field: Field }) => unknown) | undefined;
    return (given) => {
      step ??= pass<{ field: Field }>(label, () => {
        const changed: Partial<Record<string, Scalar>> = next(given);
        const planes = Object.entries<Expr>(now).map(([name, old]) =>
          when(isRunning, toExpr(changed[name] ?? old), name === 'accepted' ? 0 : old),
        );
        return { write: { field: planes } };
      });
      step({ field });
    };
  }

  /** Makes the pass that ends a trial, by accepting or rejecting it. */
  endTrial<Given>(resultOf: (given: Given) => TrialResult<Name>): (given: Given) => void {
    const { taken, evaluations, failures } = this.now;
    return this.update('judge a trial', (given: Given) => {
      const { passes, isLast, next } = resultOf(given);
      const failed = when(passes, 0, apply('add', failures, 1));
      return {
        ...next,
        taken: apply('add', taken, when(passes, 1, 0)),
        evaluations: apply('add', evaluations, 1),
        stall: when(passes, when(isLast, 2, 0), when(apply('lt', failed, MOST_TRIALS), 0, 1)),
        failures: failed,
        accepted: when(passes, 1, 0),
      } as Partial<Record<Name | keyof typeof COMMON, Scalar>>;
    });
  }
}
