import type { Field } from '../backend.js';
import { type Binding, type Expr, loadPlanes, type Planes } from './expression.js';
import type { Instruction, Program } from './instructions.js';

export interface Outputs {
  readonly writes: readonly (readonly [into: Binding<Field>, planes: Planes])[];
  readonly sums: readonly Expr[];
}

export interface Slots {
  readonly fieldCount: number;
  readonly numbers: readonly Binding<number>[];
  field(source: Binding<Field>): { readonly slot: number; readonly scalar: boolean };
}

/** A text that only equal instructions share. */
export function keyOf(instruction: Instruction): string {
  if ('args' in instruction)
    return `${instruction.op} ${instruction.args[0]},${instruction.args[1] ?? ''},${instruction.args[2] ?? ''}`;
  switch (instruction.op) {
    case 'constant':
      return `=${instruction.value}`;
    case 'number':
      return `#${instruction.slot}`;
    case 'scalar':
      return `${instruction.slot}.${instruction.plane}`;
    case 'load':
      return `${instruction.slot}.${instruction.plane} ${instruction.dx} ${instruction.dy}`;
    default:
      return `${instruction.op} ${instruction.dx} ${instruction.dy}`;
  }
}

/** Everything that expressions read, in a fixed order. */
export function sourcesOf(roots: readonly Expr[]): { fields: Binding<Field>[]; numbers: Binding<number>[] } {
  const fields = new Set<Binding<Field>>();
  const numbers = new Set<Binding<number>>();
  const seen = new Set<Expr>();
  const visit = (expr: Expr): void => {
    if (seen.has(expr)) return;
    seen.add(expr);
    if (expr.op === 'load') fields.add(expr.source);
    else if (expr.op === 'number') numbers.add(expr.source);
    else if (expr.op === 'shift') visit(expr.of);
    else if ('args' in expr) expr.args.forEach(visit);
  };
  roots.forEach(visit);
  return { fields: [...fields], numbers: [...numbers] };
}

/** Flattens expressions to a program: shifts sink into the loads, and equal values are computed once. */
export function linearise({ writes, sums }: Outputs, slots: Slots): Program {
  const instructions: Instruction[] = [];
  const positions = new Map<string, number>();
  /** For each offset, where each expression's value is. */
  const visited = new Map<number, Map<Expr, number>>();

  const emit = (instruction: Instruction): number => {
    const key = keyOf(instruction);
    const position = positions.get(key);
    if (position === undefined) positions.set(key, instructions.push(instruction) - 1);
    return position ?? instructions.length - 1;
  };

  const lower = (expr: Expr, dx: number, dy: number): number => {
    switch (expr.op) {
      case 'constant':
        return emit(expr);
      case 'number':
        return emit({ op: 'number', slot: slots.numbers.indexOf(expr.source) });
      case 'load': {
        const { slot, scalar } = slots.field(expr.source);
        const { plane } = expr;
        return emit(scalar ? { op: 'scalar', slot, plane } : { op: 'load', slot, plane, dx, dy });
      }
      case 'shift':
        return visit(expr.of, dx + expr.dx, dy + expr.dy);
      case 'inside':
      case 'column':
      case 'row':
        return emit({ op: expr.op, dx: dx + expr.dx, dy: dy + expr.dy });
      default:
        return emit({ op: expr.op, args: expr.args.map((arg) => visit(arg, dx, dy)) });
    }
  };

  const visit = (expr: Expr, dx: number = 0, dy: number = 0): number => {
    let known = visited.get(dx + 4096 * dy);
    if (!known) {
      known = new Map();
      visited.set(dx + 4096 * dy, known);
    }
    let position = known.get(expr);
    if (position === undefined) {
      position = lower(expr, dx, dy);
      known.set(expr, position);
    }
    return position;
  };

  const stores = writes.flatMap(([into, planes]) =>
    planes.map((expr, plane) => ({ slot: slots.field(into).slot, plane, value: visit(expr) })),
  );
  const rest = {
    stores,
    sums: sums.map((expr) => visit(expr)),
    fieldCount: slots.fieldCount,
    numberCount: slots.numbers.length,
  };
  return { instructions, ...rest, key: [...positions.keys(), JSON.stringify(rest)].join(';') };
}

const unbound = (): Binding<Field> => () => {
  throw new Error('This program is bound by the code that runs it');
};

/** A program that writes field 0, and the numbers that it takes. It reads fields 1 and up, which have these counts of planes. */
export function programOver(
  counts: readonly number[],
  map: (...fields: Planes[]) => Planes,
): { program: Program; numbers: number[] } {
  const sources = [unbound(), ...counts.map(unbound)];
  const planes = map(...counts.map((count, i) => loadPlanes(sources[i + 1], count)));
  const { numbers } = sourcesOf(planes);
  const program = linearise(
    { writes: [[sources[0], planes]], sums: [] },
    {
      fieldCount: sources.length,
      numbers,
      field: (source) => ({ slot: sources.indexOf(source), scalar: false }),
    },
  );
  return { program, numbers: numbers.map((source) => source({})) };
}

/** Functions of one number as a program that reads a field's first plane, and writes a plane for each. */
export function pointwise(...functions: ((t: Expr) => Expr)[]): Program {
  return programOf(1, ([t]) => functions.map((of) => of(t)));
}

/** A map as a program that reads so many planes of one field. */
export function programOf(count: number, map: (planes: Planes) => Planes): Program {
  const source = unbound();
  const planes = map(loadPlanes(source, count));
  return linearise(
    { writes: [[source, planes]], sums: [] },
    { fieldCount: 1, numbers: [], field: () => ({ slot: 0, scalar: false }) },
  );
}
