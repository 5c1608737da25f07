import { LimpidError } from '../../util/errors.js';

export type Syntax = { readonly line: number } & (
  | { readonly kind: 'literal'; readonly value: number; readonly integer: boolean }
  | { readonly kind: 'name'; readonly name: string }
  /** A function or an operator. */
  | { readonly kind: 'call'; readonly name: string; readonly args: readonly Syntax[] }
);

export interface Definition {
  readonly parameters: readonly string[];
  readonly lets: readonly (readonly [name: string, value: Syntax])[];
  readonly result: Syntax;
}

/** The functions and constants of a WGSL text. A constant is a definition with no parameters. */
export type Library = ReadonlyMap<string, Definition>;

export function formulaError(line: number, message: string): LimpidError {
  return new LimpidError('invalid-formula', `Formula, line ${line}: ${message}`);
}

const TOKEN = /\s+|\/\/.*|\/\*[\s\S]*?\*\/|((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?f?|\w+|->|[<>=!]=|&&|\|\||\S)/gi;
const NAME = /^[a-z_]\w*$/i;
const TYPES = ['f32', 'bool', 'Plane'];
/** Binary operators, from the loosest to the tightest. */
const PRECEDENCE = [['||'], ['&&'], ['<', '<=', '>', '>=', '==', '!='], ['+', '-'], ['*', '/']];

class Parser {
  private readonly tokens: { text: string; line: number }[] = [];
  private position = 0;

  constructor(source: string) {
    let line = 1;
    for (const [match, text] of source.matchAll(TOKEN)) {
      if (text) this.tokens.push({ text, line });
      else line += match.split('\n').length - 1;
    }
    this.tokens.push({ text: '', line });
  }

  library(): Library {
    const definitions = new Map<string, Definition>();
    while (this.next.text) {
      const { line } = this.next;
      const isFunction = this.expect('fn', 'const') === 'fn';
      const name = this.name();
      if (definitions.has(name)) throw formulaError(line, `${name} is defined twice`);
      definitions.set(
        name,
        isFunction ? this.function() : { parameters: [], lets: [], result: this.value() },
      );
    }
    return definitions;
  }

  private function(): Definition {
    this.expect('(');
    const parameters = this.list(() => {
      const name = this.name();
      this.expect(':');
      this.expect(...TYPES);
      return name;
    });
    this.expect('->');
    this.expect(...TYPES);
    this.expect('{');
    const lets: [string, Syntax][] = [];
    while (this.expect('let', 'const', 'return') !== 'return') lets.push([this.name(), this.value()]);
    const result = this.expression();
    this.expect(';');
    this.expect('}');
    return { parameters, lets, result };
  }

  /** What follows the name in a declaration. */
  private value(): Syntax {
    if (this.accept(':')) this.expect(...TYPES);
    this.expect('=');
    const value = this.expression();
    this.expect(';');
    return value;
  }

  private expression(level: number = 0): Syntax {
    if (level === PRECEDENCE.length) return this.operand();
    let left = this.expression(level + 1);
    for (;;) {
      const name = this.accept(...PRECEDENCE[level]);
      if (!name) return left;
      left = { kind: 'call', name, args: [left, this.expression(level + 1)], line: left.line };
    }
  }

  private operand(): Syntax {
    const { text, line } = this.next;
    if (this.accept('-', '!')) {
      const operand = this.operand();
      if (text === '-' && operand.kind === 'literal') return { ...operand, value: -operand.value };
      return { kind: 'call', name: `unary ${text}`, args: [operand], line };
    }
    if (this.accept('(')) {
      const inner = this.expression();
      this.expect(')');
      return inner;
    }
    if (/^\.?\d/.test(text)) {
      this.position++;
      return { kind: 'literal', value: Number.parseFloat(text), integer: /^\d+$/.test(text), line };
    }
    const name = this.name();
    if (!this.accept('(')) return { kind: 'name', name, line };
    return { kind: 'call', name, args: this.list(() => this.expression()), line };
  }

  /** Items up to and including the closing bracket. */
  private list<Item>(item: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.accept(')')) {
      items.push(item());
      if (this.expect(',', ')') === ')') break;
    }
    return items;
  }

  private name(): string {
    if (!NAME.test(this.next.text)) throw this.unexpected('a name');
    return this.tokens[this.position++].text;
  }

  private get next(): { text: string; line: number } {
    return this.tokens[this.position];
  }

  private accept(...texts: string[]): string | undefined {
    return texts.includes(this.next.text) ? this.tokens[this.position++].text : undefined;
  }

  private expect(...texts: string[]): string {
    const text = this.accept(...texts);
    if (!text) throw this.unexpected(texts.map((wanted) => `'${wanted}'`).join(' or '));
    return text;
  }

  private unexpected(wanted: string): LimpidError {
    const { text, line } = this.next;
    const found = text ? `'${text}'` : 'the end';
    const hint = 'a formula is straight-line WGSL on f32, with select() in place of branches';
    return formulaError(line, `expected ${wanted} but found ${found}; ${hint}`);
  }
}

/** Parses the straight-line subset of WGSL in which formulas are written. */
export function parse(source: string): Library {
  return new Parser(source).library();
}
