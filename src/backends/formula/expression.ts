import type { Field } from '../backend.js';
import type { Coordinate, Operation } from './instructions.js';

/** What a pass is called with. */
export type Arguments = Readonly<Record<string, Field | number>>;

/** Where a value comes from when a pass runs: one of its arguments, or something that a term holds. */
export type Binding<Value> = (args: Arguments) => Value;

/** One plane of an image that is not computed yet: a value at every pixel. */
export type Expr =
  | { readonly op: 'constant'; readonly value: number }
  | { readonly op: 'number'; readonly source: Binding<number> }
  | { readonly op: 'load'; readonly source: Binding<Field>; readonly plane: number }
  | { readonly op: 'shift'; readonly of: Expr; readonly dx: number; readonly dy: number }
  | { readonly op: 'inside' | Coordinate; readonly dx: number; readonly dy: number }
  | { readonly op: Operation; readonly args: readonly Expr[] };

/** All planes of such an image: its colour channels, or the components of its gradient. */
export type Planes = readonly Expr[];

export function constant(value: number): Expr {
  return { op: 'constant', value };
}

/** A JavaScript number becomes a parameter and not a literal, so changing it compiles nothing. */
export function toExpr(value: Expr | number): Expr {
  return typeof value === 'number' ? { op: 'number', source: () => value } : value;
}

/** One number: the host's, or a 1x1 field's. */
export type Scalar = Expr | number;

export function apply(op: Operation, ...args: Scalar[]): Expr {
  return { op, args: args.map(toExpr) };
}

export function loadPlanes(source: Binding<Field>, planes: number): Planes {
  return Array.from({ length: planes }, (_, plane): Expr => ({ op: 'load', source, plane }));
}

/** A field that a term holds on to, such as its data, for use inside a pass. */
export function planesOf(field: Field): Planes {
  return loadPlanes(() => field, field.planes);
}

export function sum(planes: Planes): Expr {
  return planes.reduce((left, right) => apply('add', left, right));
}

export function plus(a: Planes, b: Planes): Planes {
  return a.map((plane, i) => apply('add', plane, b[i]));
}

export function minus(a: Planes, b: Planes): Planes {
  return a.map((plane, i) => apply('sub', plane, b[i]));
}

/** Plane by plane. */
export function product(a: Planes, b: Planes): Planes {
  return a.map((plane, i) => apply('mul', plane, b[i]));
}

export function quotient(a: Planes, b: Planes): Planes {
  return a.map((plane, i) => apply('div', plane, b[i]));
}

export function times(factor: Expr | number, planes: Planes): Planes {
  const scale = toExpr(factor);
  return planes.map((plane) => apply('mul', scale, plane));
}

/** The inner product at each pixel, over all planes. */
export function dot(a: Planes, b: Planes): Expr {
  return sum(product(a, b));
}

export function squaredNorm(planes: Planes): Expr {
  return dot(planes, planes);
}
