export type Arithmetic = 'add' | 'sub' | 'mul' | 'div' | 'min' | 'max';
export type Elementary = 'neg' | 'abs' | 'sqrt' | 'floor' | 'log' | 'exp';
export type Logic = 'lt' | 'le' | 'eq' | 'ne' | 'and' | 'or' | 'not';
export type Operation = Arithmetic | Elementary | Logic | 'select';

export type Coordinate = 'column' | 'row';

/** One step of straight-line code. `args` are the positions of earlier instructions. */
export type Instruction =
  | { readonly op: 'constant'; readonly value: number }
  | { readonly op: 'number'; readonly slot: number }
  /** A 1x1 field's value, the same at every pixel. */
  | { readonly op: 'scalar'; readonly slot: number; readonly plane: number }
  /** Off the grid its value is undefined, and an `inside` test must discard it. */
  | {
      readonly op: 'load';
      readonly slot: number;
      readonly plane: number;
      readonly dx: number;
      readonly dy: number;
    }
  | { readonly op: 'inside' | Coordinate; readonly dx: number; readonly dy: number }
  | { readonly op: Operation; readonly args: readonly number[] };

export interface Store {
  readonly slot: number;
  readonly plane: number;
  readonly value: number;
}

/** What a fused sweep computes at each pixel. It holds no data and no size. */
export interface Program {
  readonly instructions: readonly Instruction[];
  readonly stores: readonly Store[];
  /** Instructions whose values are summed over the grid. */
  readonly sums: readonly number[];
  readonly fieldCount: number;
  readonly numberCount: number;
  /** A text that only equal programs share. */
  readonly key: string;
}
