import { Cache } from '../../util/cache.js';
import { LimpidError } from '../../util/errors.js';
import { range } from '../../util/numbers.js';
import { BUILTINS, typeOf } from './builtins.js';
import { constant, type Expr, type Planes, toExpr } from './expression.js';
import { formulaError, type Library, parse, type Syntax } from './parse.js';

/** A WGSL function, ready to be composed into passes on any backend. */
export interface Formula {
  (...args: (Expr | number)[]): Expr;
  /** Applies it plane by plane. Arguments that are not planes serve all of them. */
  each(...args: (Planes | Expr | number)[]): Planes;
}

type Scope = ReadonlyMap<string, Expr>;

/** Stencils are for neighbours; wider filters are heavy kernels. */
const MAX_OFFSET = 8;

function offset(syntax: Syntax): number {
  if (syntax.kind === 'literal' && syntax.integer && Math.abs(syntax.value) <= MAX_OFFSET)
    return syntax.value;
  throw formulaError(syntax.line, `an offset must be a whole literal from -${MAX_OFFSET} to ${MAX_OFFSET}`);
}

function checkCount(name: string, wanted: number, given: number, line: number): void {
  if (wanted !== given) throw formulaError(line, `${name} takes ${wanted} arguments but was given ${given}`);
}

/** Turns a call into an expression by writing out the functions that it calls. */
class Inliner {
  private readonly active = new Set<string>();

  constructor(private readonly library: Library) {}

  call(name: string, args: readonly Expr[], line: number): Expr {
    const definition = this.library.get(name);
    if (!definition) return this.builtin(name, args, line);
    checkCount(name, definition.parameters.length, args.length, line);
    if (this.active.has(name)) throw formulaError(line, `${name} calls itself, which WGSL does not allow`);
    this.active.add(name);
    const scope = new Map(definition.parameters.map((parameter, i) => [parameter, args[i]]));
    for (const [local, value] of definition.lets) scope.set(local, this.evaluate(value, scope));
    const result = this.evaluate(definition.result, scope);
    this.active.delete(name);
    return result;
  }

  private builtin(name: string, args: readonly Expr[], line: number): Expr {
    const builtin = BUILTINS.get(name);
    if (!builtin) {
      const known = [...BUILTINS.keys()].filter((key) => /^\w+$/.test(key)).join(', ');
      throw formulaError(line, `${name} is not defined; the built-in functions are ${known}`);
    }
    checkCount(name, builtin.takes.length, args.length, line);
    if (args.some((arg, i) => typeOf(arg) !== builtin.takes[i]))
      throw formulaError(
        line,
        `${name} takes (${builtin.takes.join(', ')}) but was given (${args.map(typeOf).join(', ')})`,
      );
    return builtin.build(...args);
  }

  private evaluate(syntax: Syntax, scope: Scope): Expr {
    const { line } = syntax;
    if (syntax.kind === 'literal') {
      if (Number.isFinite(Math.fround(syntax.value))) return constant(syntax.value);
      throw formulaError(line, `${syntax.value} does not fit an f32`);
    }
    if (syntax.kind === 'name') return scope.get(syntax.name) ?? this.call(syntax.name, [], line);
    const { name, args } = syntax;
    if (name === 'inside') {
      checkCount(name, 2, args.length, line);
      return { op: 'inside', dx: offset(args[0]), dy: offset(args[1]) };
    }
    if (name === 'at') {
      checkCount(name, 3, args.length, line);
      return { op: 'shift', of: this.evaluate(args[0], scope), dx: offset(args[1]), dy: offset(args[2]) };
    }
    if (name === '/' && args.every((arg) => arg.kind === 'literal' && arg.integer)) {
      throw formulaError(line, 'WGSL divides whole numbers without a fraction; write 1.0 / 2.0');
    }
    const values = args.map((arg) => this.evaluate(arg, scope));
    return this.call(name, values, line);
  }
}

const libraries = new Cache<string, Library>(64);

/**
 * The function `name` of a WGSL text, which is parsed on first use.
 *
 * @example
 * const shrink = formula('fn shrink(z: f32, t: f32) -> f32 { return z - clamp(z, -t, t); }', 'shrink');
 */
export function formula(source: string, name: string): Formula {
  const call = (...args: (Expr | number)[]): Expr => {
    const library = libraries.get(source, () => parse(source));
    const definition = library.get(name);
    if (!definition) {
      const found = [...library.keys()].join(', ') || 'none';
      throw new LimpidError('invalid-formula', `The WGSL has no function named ${name}; it has ${found}`);
    }
    return new Inliner(library).call(name, args.map(toExpr), definition.result.line);
  };
  const each = (...args: (Planes | Expr | number)[]): Planes => {
    const shared = args.map((arg) => (typeof arg === 'number' ? toExpr(arg) : arg));
    const lengths = new Set(shared.flatMap((arg) => ('op' in arg ? [] : [arg.length])));
    if (lengths.size > 1) {
      const counts = [...lengths].join(' and ');
      throw new LimpidError(
        'invalid-problem',
        `${name} was given fields of ${counts} planes; they must match`,
      );
    }
    const [length = 1] = lengths;
    return range(length).map((i) => call(...shared.map((arg) => ('op' in arg ? arg : arg[i]))));
  };
  return Object.assign(call, { each });
}

/**
 * The functions of a WGSL text, by their names in camel case. Like `formula`, it parses nothing until one is called,
 * and that is when a missing name is reported.
 *
 * @example
 * const { proxQuadratic, ballScale } = formulasOf(proxes); // prox_quadratic and ball_scale
 */
export function formulasOf(source: string): Readonly<Record<string, Formula>> {
  const snakeCase = (name: string): string => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  return new Proxy({}, { get: (_, name) => formula(source, snakeCase(String(name))) });
}
