import { range, roundUp } from '../../util/numbers.js';
import type { Instruction, Program } from '../formula/instructions.js';
import type { Grid } from '../shape.js';
import { FLOAT_BYTES, LANES, layoutOf, partialGridOf } from './layout.js';
import { rightNeighbours } from './right-neighbours.js';
import { exp, log } from './transcendental.js';
import {
  type Code,
  choose,
  doWhile,
  FunctionBuilder,
  f32,
  f32x4,
  f64,
  f64x2,
  get,
  I32,
  i32,
  i32x4,
  set,
  V128,
  v128,
  when,
} from './wasm.js';

/** The kernel's first parameter: the address of its argument block, which holds field addresses and then numbers. */
const BLOCK = 0;
/** Its second parameter: the first row, which then counts up. */
const ROW = 1;
/** Its third parameter: the row after the last. */
const END_ROW = 2;
/**
 * Stored values are rounded to multiples of this. Decaying momentum then ends at 0, and not among the subnormal
 * numbers, which are very slow on many processors.
 */
export const QUANTUM = 2 ** -60;
/** Adding and then subtracting this rounds a small value to a multiple of `QUANTUM`. */
const FLUSHER = QUANTUM * 2 ** 24;

/** How many values may be carried from one vector to the next. More would not stay in registers. */
const MOST_CARRIED = 8;

/** What a sweep for any grid reads from its block, between the fields and the numbers. */
const SIZES = ['width', 'height', 'rowBytes', 'planeBytes', 'partialBytes'] as const;
type Sizes = Record<(typeof SIZES)[number], number>;

function sizesOf(grid: Grid): Sizes {
  return {
    width: grid.width,
    height: grid.height,
    ...layoutOf(grid),
    partialBytes: layoutOf(partialGridOf(grid)).planeBytes,
  };
}

export function sizeWords(grid: Grid): number[] {
  const sizes = sizesOf(grid);
  return SIZES.map((name) => sizes[name]);
}

type Load = Extract<Instruction, { op: 'load' }>;

/**
 * Writes a program as a SIMD sweep for one grid. The size is compiled in, so a field needs one pointer
 * however many planes and neighbours are read. Vectors clear of the border run a body with no tests.
 * With no grid it serves any, and tests every vector.
 */
class SweepEmitter {
  private readonly builder = new FunctionBuilder(3);
  private readonly sizes: Sizes | undefined;
  private readonly margins: { left: number; right: number; up: number; down: number };
  /** Pointers trail their pixel by this much, because an instruction's offset cannot be negative. */
  private readonly lag: number;
  private readonly column = this.builder.local(I32);
  private readonly flusher = this.builder.local(V128);
  private readonly values: number[];
  private readonly totals: number[];
  private readonly pointers = new Map<number, number>();
  /** Per instruction, whether it is the same at every pixel and so is computed before the loops. */
  private readonly uniform: boolean[] = [];
  /** What an interior vector computes, and the locals that hold some of it over from the vector before. */
  private readonly interior: Code[] = [];
  private readonly carried = new Map<number, number>();

  constructor(
    private readonly program: Program,
    grid: Grid | undefined,
  ) {
    const { instructions, stores, sums } = program;
    const offsets = instructions.filter((instruction) => 'dx' in instruction);
    const farthest = (along: (offset: { dx: number; dy: number }) => number): number =>
      Math.max(0, ...offsets.map(along));
    this.margins = {
      left: farthest(({ dx }) => -dx),
      right: farthest(({ dx }) => dx),
      up: farthest(({ dy }) => -dy),
      down: farthest(({ dy }) => dy),
    };
    this.sizes = grid && sizesOf(grid);
    this.lag = this.sizes ? this.margins.up * this.sizes.rowBytes + this.margins.left * FLOAT_BYTES : 0;
    this.values = instructions.map(() => this.builder.local(V128));
    this.totals = sums.map(() => this.builder.local(V128));
    for (const { slot } of [...instructions.filter((instruction) => instruction.op === 'load'), ...stores]) {
      if (!this.pointers.has(slot)) this.pointers.set(slot, this.builder.local(I32));
    }
    for (const instruction of instructions) {
      this.uniform.push(
        'args' in instruction ? instruction.args.every((arg) => this.uniform[arg]) : !('dx' in instruction),
      );
    }
    if (grid) this.planInterior();
  }

  /** Where the block goes on after its fields. */
  private get afterFields(): number {
    return (this.program.fieldCount + Math.sign(this.program.sums.length)) * FLOAT_BYTES;
  }

  private size(name: keyof Sizes, times: number = 1): Code {
    if (this.sizes) return i32.constant(times * this.sizes[name]);
    const own = i32.load(get(BLOCK), this.afterFields + SIZES.indexOf(name) * FLOAT_BYTES);
    return times === 1 ? own : i32.mul(own, i32.constant(times));
  }

  /** How far a sample lies from its field's pointer, where the size is compiled in. */
  private offsetOf(plane: number, dx: number, dy: number): number {
    const { planeBytes, rowBytes } = this.sizes as Sizes;
    return this.lag + plane * planeBytes + dy * rowBytes + dx * FLOAT_BYTES;
  }

  private offset(plane: number, dx: number = 0, dy: number = 0): Code {
    if (this.sizes) return i32.constant(this.offsetOf(plane, dx, dy));
    return i32.add(
      i32.add(this.size('planeBytes', plane), this.size('rowBytes', dy)),
      i32.constant(dx * FLOAT_BYTES),
    );
  }

  /**
   * A stencil often needs the same value at a pixel and at its right-hand neighbour. The first is then the second,
   * shifted by one lane.
   */
  private planInterior(): void {
    const { instructions, stores, sums } = this.program;
    // Carrying needs a border vector to start it.
    const neighbours = this.margins.left > 0 ? rightNeighbours(instructions) : [];
    const planned = [...this.uniform];
    const plan = (position: number): void => {
      if (planned[position]) return;
      planned[position] = true;
      const instruction = instructions[position];
      const right = neighbours[position];
      if ('args' in instruction && right !== undefined && this.carried.size < MOST_CARRIED) {
        const before = this.builder.local(V128);
        this.carried.set(right, before);
        plan(right);
        this.interior.push(set(this.values[position], v128.straddle(get(before), get(this.values[right]))));
        return;
      }
      const isCertain = instruction.op === 'select' && instructions[instruction.args[2]].op === 'inside';
      if ('args' in instruction)
        for (const arg of isCertain ? [instruction.args[1]] : instruction.args) plan(arg);
      this.interior.push(set(this.values[position], this.value(instruction, false)));
    };
    for (const position of [...stores.map(({ value }) => value), ...sums]) plan(position);
  }

  module(sharedMemory: boolean): Uint8Array<ArrayBuffer> {
    const nextRow = set(ROW, i32.add(get(ROW), i32.constant(1)));
    const body = [
      set(this.flusher, f32x4.constant(FLUSHER)),
      this.compute((position) => this.uniform[position], false),
      doWhile([this.row(), nextRow], i32.lessUnsigned(get(ROW), get(END_ROW))),
    ];
    return this.builder.module(body, sharedMemory);
  }

  private row(): Code {
    const { column, margins, sizes: grid = { width: 0, height: 0 } } = this;
    const before = (end: Code): Code => i32.lessUnsigned(get(column), end);
    const isInRow = before(this.size('width'));
    const first = roundUp(margins.left, LANES);
    const end = Math.floor((grid.width - margins.right) / LANES) * LANES;
    const innerRows = grid.height - margins.up - margins.down;
    const entersInterior = i32.and(
      i32.eq(get(column), i32.constant(first)),
      i32.lessUnsigned(i32.add(get(ROW), i32.constant(-margins.up)), i32.constant(innerRows)),
    );
    const interior =
      first < end && innerRows > 0
        ? when(entersInterior, doWhile(this.vector(false), before(i32.constant(end))))
        : [];
    const rowOffset = i32.add(i32.mul(get(ROW), this.size('rowBytes')), i32.constant(-this.lag));
    return [
      [...this.pointers].map(([slot, pointer]) => set(pointer, i32.add(this.address(slot), rowOffset))),
      this.totals.map((total) => set(total, i32x4.constant(0))),
      set(column, i32.constant(0)),
      doWhile([interior, when(isInRow, this.vector(true))], isInRow),
      this.totals.map((total, plane) => this.storePartialSum(total, plane)),
    ];
  }

  /** Four pixels, then a step to the next four. */
  private vector(atBorder: boolean): Code {
    const { stores, sums } = this.program;
    const onGrid = (value: Code): Code => (atBorder ? v128.and(value, this.inside(0, 0)) : value);
    const advance = (local: number, by: number): Code => set(local, i32.add(get(local), i32.constant(by)));
    const kept = this.builder.local(V128);
    return [
      atBorder ? this.compute((position) => !this.uniform[position], true) : this.interior,
      [...this.carried].map(([position, before]) => set(before, get(this.values[position]))),
      stores.map(({ slot, plane, value }) => {
        const result = get(this.values[value]);
        const flushed = f32x4.sub(f32x4.add(result, get(this.flusher)), get(this.flusher));
        if (!atBorder) return v128.store(this.pointer(slot), flushed, this.offsetOf(plane, 0, 0));
        return v128.store(i32.add(this.pointer(slot), this.offset(plane)), onGrid(flushed), 0);
      }),
      sums.map((position, i) => {
        const halves = [get(kept), v128.upperHalf(get(kept), get(kept))].map((half) =>
          f64x2.fromLowerF32(half),
        );
        return [
          set(kept, onGrid(get(this.values[position]))),
          set(this.totals[i], f64x2.add(get(this.totals[i]), f64x2.add(...halves))),
        ];
      }),
      [...this.pointers.values()].map((pointer) => advance(pointer, LANES * FLOAT_BYTES)),
      advance(this.column, LANES),
    ];
  }

  private compute(wanted: (position: number) => boolean, atBorder: boolean): Code {
    return this.program.instructions.map((instruction, position) =>
      wanted(position) ? set(this.values[position], this.value(instruction, atBorder)) : [],
    );
  }

  private value(instruction: Instruction, atBorder: boolean): Code {
    const { instructions } = this.program;
    switch (instruction.op) {
      case 'constant':
        return f32x4.constant(instruction.value);
      case 'number':
        return v128.loadSplat(
          get(BLOCK),
          this.afterFields + ((this.sizes ? 0 : SIZES.length) + instruction.slot) * FLOAT_BYTES,
        );
      case 'scalar':
        return v128.loadSplat(
          this.address(instruction.slot),
          instruction.plane * layoutOf({ width: 1, height: 1 }).planeBytes,
        );
      case 'load':
        return this.load(instruction, atBorder);
      case 'inside':
        return atBorder ? this.inside(instruction.dx, instruction.dy) : i32x4.constant(-1);
      case 'column':
        return f32x4.fromI32(this.columns(instruction.dx));
      case 'row':
        return f32x4.fromI32(i32x4.splat(i32.add(get(ROW), i32.constant(instruction.dy))));
    }
    const args = instruction.args.map((position) => get(this.values[position]));
    switch (instruction.op) {
      case 'select':
        if (!atBorder && instructions[instruction.args[2]].op === 'inside') return args[1];
        return v128.select(args[1], args[0], args[2]);
      case 'log':
        return log(this.builder, args[0]);
      case 'exp':
        return exp(this.builder, args[0]);
      case 'and':
      case 'or':
      case 'not':
        return v128[instruction.op](...args);
      default:
        return f32x4[instruction.op](...args);
    }
  }

  private load({ slot, plane, dx, dy }: Load, atBorder: boolean): Code {
    if (!atBorder) return v128.load(this.pointer(slot), this.offsetOf(plane, dx, dy));
    // A row off the grid may be outside the memory too. Its value is discarded, so this row stands in.
    const safeOffset =
      dy === 0
        ? this.offset(plane, dx)
        : choose(this.offset(plane, dx, dy), this.offset(plane, dx), this.rowInside(dy));
    return v128.load(i32.add(this.pointer(slot), safeOffset), 0);
  }

  private rowInside(dy: number): Code {
    return i32.lessUnsigned(i32.add(get(ROW), i32.constant(dy)), this.size('height'));
  }

  private columns(dx: number): Code {
    return i32x4.add(
      i32x4.splat(get(this.column)),
      v128.constant(Int32Array.from(range(LANES), (lane) => lane + dx)),
    );
  }

  private inside(dx: number, dy: number): Code {
    const width = choose(this.size('width'), i32.constant(0), this.rowInside(dy));
    return i32x4.lessUnsigned(this.columns(dx), i32x4.splat(width));
  }

  private storePartialSum(total: number, plane: number): Code {
    const address = i32.add(
      this.address(this.program.fieldCount),
      i32.mul(get(ROW), i32.constant(FLOAT_BYTES)),
    );
    const sum = f64.add(f64x2.lane(get(total), 0), f64x2.lane(get(total), 1));
    return f32.store(i32.add(address, this.size('partialBytes', plane)), f32.fromF64(sum), 0);
  }

  private address(slot: number): Code {
    return i32.load(get(BLOCK), slot * FLOAT_BYTES);
  }

  private pointer(slot: number): Code {
    return get(this.pointers.get(slot) as number);
  }
}

export function emitWasm(
  program: Program,
  grid: Grid | undefined,
  sharedMemory: boolean,
): Uint8Array<ArrayBuffer> {
  return new SweepEmitter(program, grid).module(sharedMemory);
}
