// Every formula of shaders/, each applied to the same random numbers.
import bands from '../../../../shaders/bands.wgsl';
import camera from '../../../../shaders/camera.wgsl';
import defects from '../../../../shaders/defects.wgsl';
import differences from '../../../../shaders/differences.wgsl';
import diffusion from '../../../../shaders/diffusion.wgsl';
import edges from '../../../../shaders/edges.wgsl';
import filling from '../../../../shaders/filling.wgsl';
import frames from '../../../../shaders/frames.wgsl';
import haar from '../../../../shaders/haar.wgsl';
import jpeg from '../../../../shaders/jpeg.wgsl';
import judge from '../../../../shaders/judge.wgsl';
import largeHoles from '../../../../shaders/large-holes.wgsl';
import masks from '../../../../shaders/masks.wgsl';
import median from '../../../../shaders/median.wgsl';
import parts from '../../../../shaders/parts.wgsl';
import potentials from '../../../../shaders/potentials.wgsl';
import proxes from '../../../../shaders/proxes.wgsl';
import scales from '../../../../shaders/scales.wgsl';
import searches from '../../../../shaders/searches.wgsl';
import spectra from '../../../../shaders/spectra.wgsl';
import spread from '../../../../shaders/spread.wgsl';
import stages from '../../../../shaders/stages.wgsl';
import surface from '../../../../shaders/surface.wgsl';
import tones from '../../../../shaders/tones.wgsl';
import updates from '../../../../shaders/updates.wgsl';
import upscale from '../../../../shaders/upscale.wgsl';
import volumes from '../../../../shaders/volumes.wgsl';
import { typeOf } from '../../../backends/formula/builtins.js';
import { apply, constant, type Expr } from '../../../backends/formula/expression.js';
import { parse } from '../../../backends/formula/parse.js';
import { formula } from '../../../backends/formula/translate.js';
import { Random } from '../../../util/random.js';
import { type Comparison, mapped } from './comparison.js';

const SOURCES: Record<string, string> = {
  bands,
  camera,
  defects,
  differences,
  diffusion,
  edges,
  filling,
  frames,
  haar,
  jpeg,
  judge,
  'large-holes': largeHoles,
  masks,
  median,
  parts,
  potentials,
  proxes,
  scales,
  searches,
  spectra,
  spread,
  stages,
  surface,
  tones,
  updates,
  upscale,
  volumes,
};

const SIDE = 8;
/** No formula has more parameters. */
const PLANES = 12;

const asNumber = (value: Expr): Expr =>
  typeOf(value) === 'bool' ? apply('select', constant(0), constant(1), value) : value;

/** One sweep runs a whole file, and has a plane for each of its formulas. */
export function formulaComparisons(): Comparison[] {
  const random = new Random(1);
  const data = Float32Array.from({ length: PLANES * SIDE * SIDE }, () => random.between(0.1, 2));
  const numbers = { width: SIDE, height: SIDE, planes: PLANES, data };
  return Object.entries(SOURCES).map(([file, source]) => {
    const functions = [...parse(source)];
    return {
      name: `${file}.wgsl`,
      parts: functions.map(([name]) => name),
      run: mapped(numbers, (planes) =>
        functions.map(([name, { parameters }]) =>
          asNumber(formula(source, name)(...planes.slice(0, parameters.length))),
        ),
      ),
    };
  });
}
