import reduce from '../../../shaders/reduce.wgsl';
import { range } from '../../util/numbers.js';
import { infix, insideTest } from '../formula/infix.js';
import type { Instruction, Program } from '../formula/instructions.js';
import type { Grid } from '../shape.js';
import { GROUP_WIDTH, type Shader } from './device.js';

/** With sums, each invocation takes several rows, so that the workgroup's barriers are paid less often. */
export const SUM_TILE: Grid = { width: GROUP_WIDTH, height: 64 };

const component = (array: string, index: number): string => `${array}[${index >> 2}][${index & 3}]`;

function value(instruction: Instruction): string {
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

function bindingsOf({ instructions, stores, sums, fieldCount }: Program): [GPUBufferBindingType, string][] {
  const bindings = range(fieldCount).map((slot): [GPUBufferBindingType, string] => {
    const planes = instructions.flatMap((step) =>
      step.op === 'scalar' && step.slot === slot ? [step.plane] : [],
    );
    // Scalars are bound as uniforms, which leaves the eight storage bindings to whole fields.
    if (planes.length > 0)
      return ['uniform', `var<uniform> field${slot}: array<vec4f, ${(Math.max(...planes) >> 2) + 1}>`];
    return stores.some((store) => store.slot === slot)
      ? ['storage', `var<storage, read_write> field${slot}: array<f32>`]
      : ['read-only-storage', `var<storage, read> field${slot}: array<f32>`];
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

/** A program as a compute shader. The size is a parameter, so one pipeline serves every picture. */
export function emitShader(program: Program): Shader {
  const { instructions, stores, sums, numberCount } = program;
  const bindings = bindingsOf(program);
  const pixel = [
    'let here = y * width + x;',
    ...instructions.map((instruction, i) => `let v${i} = ${value(instruction)};`),
    ...stores.map((store) => `field${store.slot}[${store.plane} * area + here] = v${store.value};`),
  ].join('\n');
  const plain = `let y = group_row * GROUP_ROWS + i32(local.y);\nif (x < width && y < height) {\n${pixel}\n}`;
  const code = `${sums.length > 0 ? reduce : ''}
struct Launch { width: i32, height: i32, band: i32, numbers: array<vec4f, ${Math.max(1, Math.ceil(numberCount / 4))}> }
@group(0) @binding(0) var<uniform> launch: Launch;
${bindings.map(([, declaration], i) => `@group(0) @binding(${i + 1}) ${declaration};`).join('\n')}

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

/** A program from `pointwise` as the function `formula`, which gives up to two values of its argument. */
export function emitFunction({ instructions, stores }: Program): string {
  const lines = instructions.map((step, i) => `let v${i} = ${step.op === 'load' ? 't' : value(step)};`);
  const results = stores.map((store) => `v${store.value}`);
  return `fn formula(t: f32) -> vec2f {\n${lines.join('\n')}\nreturn vec2f(${results});\n}`;
}
