// Keeps local sums, for photometry. A prior pulls faint sources down towards the sky, and the smooth part of what it
// took is put back.
import type { Field } from '../backends/backend.js';
import { copyOf } from '../backends/computed.js';
import { minus, type Planes, planesOf, plus } from '../backends/formula/expression.js';
import type { Planar } from '../backends/shape.js';
import { copyImage, type Picture } from '../image/image.js';
import { blurOperator } from '../operators/blur.js';
import { resolvePsf } from '../psf/psf.js';
import { withResult } from '../solvers/driver.js';
import { arraySink } from './array-sink.js';
import { arraySource } from './array-source.js';
import type { TaskOptions } from './options.js';
import type { Solve } from './plan.js';
import { readyMade } from './ready.js';
import type { Report, Warned } from './report.js';
import { solveEverywhere } from './tiling.js';
import { inTurn } from './turns.js';

/** The width of the Gaussian that smooths it. A narrower one would keep smaller sums, and bring back more noise. */
const WIDTH = 1.7;
const MARGIN = 8;

/** `result` is what a stage made of `input`, which is blurred by `psf` if there is one. */
function withLocalSums(result: Planes, input: Field, psf?: Planar): Planes {
  const taken = minus(planesOf(input), psf ? blurOperator(psf, input, 'mirror').apply(result) : result);
  return plus(result, blurOperator(resolvePsf(`gaussian:${WIDTH}`), input, 'mirror').apply(taken));
}

export function keepingFlux(solve: Solve, psf?: Planar): Solve {
  return {
    ...solve,
    margin: solve.margin + MARGIN,
    footprint: { ...solve.footprint, bytes: solve.footprint.bytes + 48 },
    async start(input, place) {
      // A solver may write over its input.
      const given = copyOf(input);
      return withResult(await solve.start(input, place), (result) => withLocalSums(result, given, psf));
    },
  };
}

/** The same for a result that is on the host already. */
export async function withLocalSumsOf(
  noisy: Picture,
  clean: Picture,
  options: TaskOptions,
): Promise<Picture> {
  const source = arraySource(copyImage(noisy), options);
  const once = { iterations: 1, tolerance: 0, schedule: 1 };
  await inTurn(options.signal, () =>
    solveEverywhere(source, arraySink(source), keepingFlux(readyMade(clean)), once, {}),
  );
  return source.whole;
}

const NOTICE =
  'faint stars lose a part of their flux in this result; for photometry, use denoise or deblur with keepFlux (--keep-flux)';

/** Astronomers measure their pictures, so a FITS file's result says when it is not fit for that. Either value of `keepFlux` shows that the caller knows. */
export function withFluxNotice<Result extends { report: Pick<Report, 'stop'> & Partial<Warned> }>(
  result: Result,
  input: unknown,
  { keepFlux }: { keepFlux?: boolean },
): Result {
  const { stop, warnings = [] } = result.report;
  const isFits = (input as Picture).metadata?.extras?.some(({ format }) => format === 'FITS');
  if (!isFits || stop === 'unchanged' || keepFlux !== undefined) return result;
  return { ...result, report: { ...result.report, warnings: [...warnings, NOTICE] } };
}
