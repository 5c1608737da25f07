import borders from '../../../shaders/borders.wgsl';
import reduce from '../../../shaders/reduce.wgsl';
import { range } from '../../util/numbers.js';
import { infix, insideTest } from '../formula/infix.js';
import type { Instruction, Program } from '../formula/instructions.js';
import type { Grid } from '../shape.js';
import { GROUP_WIDTH, type Shader } from './device.js';
import { indexInView, type View } from './views.js';

/** With sums, each invocation takes several rows, so that the workgroup's barriers are paid less often. */
export const SUM_TILE: Grid = { width: GROUP_WIDTH, height: 64 };

const component = (array: string, index: number): string => `${array}[${index >> 2}][${index & 3}]`;

export function expressionOf(instruction: Instruction): string {
  switch (instruction.op) {
    case 'constant':
      return `f32(${instruction.value.toExponential()})`;
    case 'number':
      return component('launch.numbers', instruction.slot);
    case 'scalar':
      return component(`field${instruction.slot}`, instruction.plane);
    case 'load': {
      const { slot, plane, dx, dy } = instruction;
      const index = `${plane} * area + here + ${dy} * width + ${dx}`;
      // An access out of bounds may end an invocation, so even a discarded one stays within the plane.
      return `field${slot}[${dx || dy ? `${plane} * area + clamp(here + ${dy} * width + ${dx}, 0, area - 1)` : index}]`;
    }
    case 'inside':
      return insideTest(instruction.dx, instruction.dy);
    case 'column':
      return `f32(x + ${instruction.dx})`;
    case 'row':
      return `f32(y + ${instruction.dy})`;
    default:
      return infix(instruction.op, instruction.args);
  }
}

/** The type and the declaration of each of a program's bindings. `elementOf` says what a slot's buffer is an array of. */
export function bindingsOf(
  { instructions, stores, sums, fieldCount }: Program,
  elementOf: (slot: number) => string = () => 'f32',
): [GPUBufferBindingType, string][] {
  const bindings = range(fieldCount).map((slot): [GPUBufferBindingType, string] => {
    const planes = instructions.flatMap((instruction) =>
      instruction.op === 'scalar' && instruction.slot === slot ? [instruction.plane] : [],
    );
    // Scalars are bound as uniforms, which leaves the eight storage bindings to whole fields.
    if (planes.length > 0)
      return ['uniform', `var<uniform> field${slot}: array<vec4f, ${(Math.max(...planes) >> 2) + 1}>`];
    return stores.some((store) => store.slot === slot)
      ? ['storage', `var<storage, read_write> field${slot}: array<${elementOf(slot)}>`]
      : ['read-only-storage', `var<storage, read> field${slot}: array<${elementOf(slot)}>`];
  });
  if (sums.length > 0) bindings.push(['storage', 'var<storage, read_write> partials: array<f32>']);
  return bindings;
}

function summing(sums: readonly number[], pixel: string): string {
  const vectors = Math.ceil(sums.length / 4);
  return `
  var sums: array<vec4f, ${vectors}>;
  for (var row = 0; row < ${SUM_TILE.height}; row += GROUP_ROWS) {
    let y = group_row * ${SUM_TILE.height} + row + i32(local.y);
    if (x < width && y < height) {
      ${pixel}
      ${sums.map((position, i) => `${component('sums', i)} += v${position};`).join('\n')}
    }
  }
  ${range(vectors)
    .map((i) => `sums[${i}] = group_sum(lane, sums[${i}]);`)
    .join('\n')}
  let rows = (height + ${SUM_TILE.height - 1}) / ${SUM_TILE.height};
  if (lane == 0u) {
    ${sums.map((_, i) => `partials[(${i} * rows + group_row) * i32(groups.x) + i32(group.x)] = ${component('sums', i)};`).join('\n')}
  }`;
}

/** Where the numbers of a program's views start, in fours. Each slot has a four. */
export const firstOfViews = ({ numberCount }: Program): number => Math.ceil(numberCount / 4);

/** A program's work on the pixel (`x`, `y`), which is `here`. `rules` are those of its views, by slot. */
function pixelCode(program: Program, rules: readonly (View['rule'] | undefined)[]): string {
  const indices = new Map<string, string>();
  const lines = program.instructions.map((instruction, i) => {
    const rule = instruction.op === 'load' && rules[instruction.slot];
    if (!rule) return `let v${i} = ${expressionOf(instruction)};`;
    const { slot, plane, dx, dy } = instruction;
    const numbers = `vec4i(launch.numbers[${firstOfViews(program) + slot}])`;
    const index = indexInView(rule, numbers, `vec2i(x + ${dx}, y + ${dy})`);
    const name = indices.get(index) ?? `index${indices.size}`;
    indices.set(index, name);
    return `let v${i} = select(0.0, field${slot}[${plane} * ${numbers}.x * ${numbers}.y + max(${name}, 0)], ${name} >= 0);`;
  });
  return [
    'let here = y * width + x;',
    ...[...indices].map(([index, name]) => `let ${name} = ${index};`),
    ...lines,
    ...program.stores.map((store) => `field${store.slot}[${store.plane} * area + here] = v${store.value};`),
  ].join('\n');
}

/** The launch block, with so many fours of numbers, and the bindings after it. */
export function declarations(fours: number, bindings: readonly [GPUBufferBindingType, string][]): string {
  return `struct Launch { width: i32, height: i32, band: i32, numbers: array<vec4f, ${Math.max(1, fours)}> }
@group(0) @binding(0) var<uniform> launch: Launch;
${bindings.map(([, declaration], i) => `@group(0) @binding(${i + 1}) ${declaration};`).join('\n')}`;
}

/** A program as a compute shader. The size is a parameter, so one pipeline serves every picture. */
export function emitShader(program: Program, rules: readonly (View['rule'] | undefined)[] = []): Shader {
  const { sums } = program;
  const bindings = bindingsOf(program);
  const pixel = pixelCode(program, rules);
  const plain = `let y = group_row * GROUP_ROWS + i32(local.y);\nif (x < width && y < height) {\n${pixel}\n}`;
  const code = `${sums.length > 0 ? reduce : ''}${rules.length > 0 ? borders : ''}
${declarations(firstOfViews(program) + rules.length, bindings)}

@compute @workgroup_size(${GROUP_WIDTH}, GROUP_ROWS)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_id) local: vec3u,
  @builtin(local_invocation_index) lane: u32,
) {
  let width = launch.width;
  let height = launch.height;
  let area = width * height;
  let group_row = i32(group.y) + launch.band;
  let x = i32(group.x * ${GROUP_WIDTH}u + local.x);
  ${sums.length > 0 ? summing(sums, pixel) : plain}
}`;
  return { code, entry: 'main', bindings: bindings.map(([type]) => type) };
}

/** A pointwise program as the function `formula`, which gives up to two values. Its arguments stand for the planes. */
export function emitFunction({ instructions, stores }: Program, arity: number = 1): string {
  const lines = instructions.map(
    (instruction, i) =>
      `let v${i} = ${instruction.op === 'load' ? `t${instruction.plane}` : expressionOf(instruction)};`,
  );
  const parameters = range(arity).map((plane) => `t${plane}: f32`);
  const results = stores.map((store) => `v${store.value}`);
  return `fn formula(${parameters}) -> vec2f {\n${lines.join('\n')}\nreturn vec2f(${results});\n}`;
}
