import { infix, insideTest } from '../formula/infix.js';
import type { Instruction, Program } from '../formula/instructions.js';

export type ReferenceSweep = (
  fields: readonly Float64Array[],
  numbers: readonly number[],
  width: number,
  height: number,
) => void;

function value(instruction: Instruction): string {
  switch (instruction.op) {
    case 'constant':
      return String(instruction.value);
    case 'number':
      return `numbers[${instruction.slot}]`;
    case 'scalar':
      return `field${instruction.slot}[${instruction.plane}]`;
    case 'load': {
      const { slot, plane, dx, dy } = instruction;
      // NaN off the grid shows up any formula that forgets its border rule.
      return `${insideTest(dx, dy)} ? field${slot}[${plane} * area + here + ${dy} * width + ${dx}] : NaN`;
    }
    case 'inside':
      return insideTest(instruction.dx, instruction.dy);
    case 'column':
      return `x + ${instruction.dx}`;
    case 'row':
      return `y + ${instruction.dy}`;
    case 'select': {
      const [no, yes, test] = instruction.args;
      return `v${test} ? v${yes} : v${no}`;
    }
    default:
      return infix(instruction.op, instruction.args);
  }
}

/** A program as two plain loops in f64. Each row leaves one partial sum. */
export function emitJavaScript({ instructions, stores, sums, fieldCount }: Program): ReferenceSweep {
  const lines = <Item>(items: readonly Item[], line: (item: Item, i: number) => string): string =>
    items.map(line).join('\n');
  const body = `
    const { min, max, abs, sqrt, floor, log, exp } = Math;
    const [${Array.from({ length: fieldCount }, (_, slot) => `field${slot}`)}, partials] = fields;
    const area = width * height;
    for (let y = 0; y < height; y++) {
      ${lines(sums, (_, i) => `let sum${i} = 0;`)}
      for (let x = 0; x < width; x++) {
        const here = y * width + x;
        ${lines(instructions, (instruction, i) => `const v${i} = ${value(instruction)};`)}
        ${lines(stores, (store) => `field${store.slot}[${store.plane} * area + here] = v${store.value};`)}
        ${lines(sums, (position, i) => `sum${i} += v${position};`)}
      }
      ${lines(sums, (_, i) => `partials[${i} * height + y] = sum${i};`)}
    }`;
  return new Function('fields', 'numbers', 'width', 'height', body) as ReferenceSweep;
}
