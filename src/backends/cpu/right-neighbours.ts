import type { Instruction } from '../formula/instructions.js';
import { keyOf } from '../formula/program.js';

/**
 * For each instruction, the position of the one that computes the same thing one pixel to the right, if there is one.
 * What is the same at every pixel is its own neighbour.
 */
export function rightNeighbours(instructions: readonly Instruction[]): (number | undefined)[] {
  const positions = new Map(instructions.map((instruction, position) => [keyOf(instruction), position]));
  const found: (number | undefined)[] = [];
  for (const [position, instruction] of instructions.entries()) {
    if ('dx' in instruction) found.push(positions.get(keyOf({ ...instruction, dx: instruction.dx + 1 })));
    else if ('args' in instruction)
      found.push(
        positions.get(keyOf({ ...instruction, args: instruction.args.map((arg) => found[arg] ?? -1) })),
      );
    else found.push(position);
  }
  return found;
}
