// Sweeps over `Transformed` fields. Each is one dispatch, which transforms what it loads and what it stores.
import spectral from '../../../shaders/spectral.wgsl';
import { Cache } from '../../util/cache.js';
import { LimpidError } from '../../util/errors.js';
import { range, total } from '../../util/numbers.js';
import type { Field, Launch, Transformed } from '../backend.js';
import type { Instruction, Program } from '../formula/instructions.js';
import { spectrumShape } from '../fourier.js';
import { areaOf, type Grid, type Shape } from '../shape.js';
import { butterfliesFor, butterflyTables, mostValuesOn } from './butterflies.js';
import type { Shader } from './device.js';
import type { Dispatcher, GpuField } from './dispatch.js';
import { bindingsOf, declarations, expressionOf } from './emit.js';
import { specialised } from './specialise.js';
import { samplesMoved } from './traffic.js';

/** How many spectra a sweep may use. A workgroup holds a column of each. */
const MOST_SPECTRA = 2;

export const isTransformed = ({ form }: Field): boolean => form === 'picture' || form === 'spectrum';

export function transformedOn(
  backend: Dispatcher,
  { width, height, planes }: Shape,
): Transformed | undefined {
  // A software adapter takes about a second to compile each pipeline with a transform, and gains little from less traffic.
  if (backend.device.adapter.software) return undefined;
  if (Math.max(width, MOST_SPECTRA * height) > mostValuesOn(backend.device)) return undefined;
  const held = backend.allocate(spectrumShape({ width, height, planes })) as GpuField;
  const picture: GpuField = { ...held, width, height, planes, form: 'picture' };
  const spectrum: GpuField = { ...held, form: 'spectrum' };
  return { picture, spectrum };
}

/** The transformed fields of a sweep. Each plane of their image is `parts` planes of theirs: 2 for a spectrum. */
interface Images {
  readonly slots: readonly number[];
  readonly parts: number;
  readonly planes: number;
}

const UNUSED: Instruction = { op: 'constant', value: 0 };

/** What a program does for one plane of the image. The instructions keep their positions. */
function planeOf(program: Program, { parts }: Images, plane: number): Program {
  const stores = program.stores.filter((store) => Math.floor(store.plane / parts) === plane);
  const needed = new Set(stores.map(({ value }) => value));
  for (const position of needed) {
    const instruction = program.instructions[position];
    if ('args' in instruction) for (const argument of instruction.args) needed.add(argument);
  }
  const instructions = program.instructions.map((instruction, i) => (needed.has(i) ? instruction : UNUSED));
  return { ...program, instructions, stores };
}

/** Whether the planes' programs can run apart, each on whole lines. Any plane may read what the sweep does not change. */
function areApart(programs: readonly Program[], { slots, parts }: Images): boolean {
  const changed = new Set([...slots, ...programs.flatMap(({ stores }) => stores.map(({ slot }) => slot))]);
  return programs.every(({ instructions }, plane) =>
    instructions.every(
      (load) =>
        load.op !== 'load' ||
        (!load.dx && !load.dy && (!changed.has(load.slot) || Math.floor(load.plane / parts) === plane)),
    ),
  );
}

/** The transformed fields' values come in `given`, and go out in `results`. */
function planeCode({ instructions, stores }: Program, { slots, parts }: Images): string {
  const componentOf = ({ slot, plane }: { slot: number; plane: number }): number =>
    slots.indexOf(slot) * parts + (plane % parts);
  const values = instructions.flatMap((instruction, i) => {
    if (instruction === UNUSED) return [];
    const isGiven = instruction.op === 'load' && slots.includes(instruction.slot);
    return `let v${i} = ${isGiven ? `given[${componentOf(instruction)}]` : expressionOf(instruction)};`;
  });
  const targets = stores.map((store) =>
    slots.includes(store.slot)
      ? `results[${componentOf(store)}]`
      : `field${store.slot}[${store.plane} * area + here]`,
  );
  return [...values, ...stores.map(({ value }, i) => `${targets[i]} = v${value};`)].join('\n');
}

const isLoaded = ({ instructions }: Program, slot: number): boolean =>
  instructions.some((each) => each.op === 'load' && each.slot === slot);
const isStored = ({ stores }: Program, slot: number): boolean => stores.some((store) => store.slot === slot);

function emitSpectral(program: Program, programs: readonly Program[], images: Images): Omit<Shader, 'entry'> {
  const { slots } = images;
  const bindings = bindingsOf(program, (slot) => (slots.includes(slot) ? 'vec4f' : 'f32'));
  bindings.push(
    ['read-only-storage', 'var<storage, read> twiddles: array<vec2f>'],
    ['read-only-storage', 'var<storage, read> places: array<f32>'],
  );
  const forImages = (uses: typeof isLoaded, statement: (slot: number) => string): string =>
    slots
      .map((slot, image) => (uses(program, slot) ? `if (image == ${image}) { ${statement(slot)} }` : ''))
      .join(' ');
  const constants = {
    IMAGES: slots.length,
    LOADS: slots.some((slot) => isLoaded(program, slot)),
    STORES: slots.some((slot) => isStored(program, slot)),
  };
  const code = `${specialised(spectral, constants)}
${declarations(Math.ceil(program.numberCount / 4), bindings)}
fn load_image(image: i32, at: i32) -> vec4f { ${forImages(isLoaded, (slot) => `return field${slot}[at];`)} return vec4f(); }
fn store_image(image: i32, at: i32, value: vec4f) { ${forImages(isStored, (slot) => `field${slot}[at] = value;`)} }
fn swept(plane: i32, x: i32, y: i32, given: vec4f) -> vec4f {
  let width = launch.width;
  let height = launch.height;
  let area = width * height;
  let here = y * width + x;
  var results = given;
  ${programs.map((each, plane) => `if (plane == ${plane}) {\n${planeCode(each, images)}\n}`).join('\n')}
  return results;
}`;
  return { code, bindings: bindings.map(([type]) => type) };
}

const shaders = new Cache<string, Omit<Shader, 'entry'>>(256);

export function spectralLaunch(
  backend: Dispatcher,
  program: Program,
  grid: Grid,
  label: string,
  like: readonly GpuField[],
): Launch {
  const slots = range(like.length).filter((slot) => isTransformed(like[slot]));
  const { form, planes } = like[slots[0]];
  const isAlongRows = form === 'picture';
  const parts = isAlongRows ? 1 : 2;
  const images = { slots, parts, planes: planes / parts };
  const programs = range(images.planes).map((plane) => planeOf(program, images, plane));
  const fits =
    slots.every((slot) => like[slot].form === form) &&
    slots.length <= (isAlongRows ? 1 : MOST_SPECTRA) &&
    program.sums.length === 0 &&
    program.stores.every(({ plane }) => plane < planes) &&
    !like.some(({ view }) => view);
  if (!fits || !areApart(programs, images))
    throw new LimpidError(
      'invalid-problem',
      `The pass "${label}" cannot run within a transform; give it ordinary fields`,
    );

  const length = isAlongRows ? grid.width : grid.height;
  const lineCount = isAlongRows ? grid.height / 2 : grid.width;
  const { capacity, prefix } = butterfliesFor(backend.device, slots.length * length);
  const transforms =
    slots.length * [isLoaded, isStored].filter((uses) => slots.some((slot) => uses(program, slot))).length;
  const launch = backend.launcher({
    shader: {
      ...shaders.get(`${program.key} ${form} ${slots}`, () => emitSpectral(program, programs, images)),
      prefix,
      entry: isAlongRows ? 'along_rows' : 'along_columns',
    },
    label: `${label} with fft`,
    grid,
    groups: [Math.ceil(lineCount / Math.floor(capacity / (slots.length * length))), 1, images.planes],
    numberCount: program.numberCount,
    cost: areaOf(grid) * (2.5 * Math.log2(2 * length) * transforms * planes + program.instructions.length),
    bytes: 4 * total(programs.map((each) => samplesMoved(each, grid, grid))),
  });
  const tables = butterflyTables(backend, length);
  return (fields, numbers) => launch([...fields, ...tables], numbers);
}
