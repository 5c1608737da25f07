// What a benchmark declares. The runner makes its command from this, prints its results and writes them to the manual.
import { InvalidArgumentError, type Option } from 'commander';

/** The flags that every benchmark has. */
export interface Flags {
  /** The folder of test sets that docs/performance.md describes. */
  readonly data?: string;
  /** Multiplies the sides of the pictures that a benchmark makes, and its counts of files and calls. */
  readonly scale: number;
}

/** A table's rows, of which the first is the heading. Cells may hold Markdown's backticks. */
export type Rows = readonly (readonly (string | number)[])[];

export interface Result {
  readonly title?: string;
  readonly rows?: Rows;
  /** These are printed under the table, and are not written to the manual. */
  readonly notes?: readonly string[];
  /** Plots and pictures, by their file names in docs/images. */
  readonly images?: Readonly<Record<string, string | Uint8Array>>;
}

export interface Part<Own = object> {
  /** The page of docs/ that holds this part's table, after the comment `<!-- bench NAME PART -->`. */
  readonly page?: string;
  /** It runs only when `--part` names it. */
  readonly isOptional?: boolean;
  /** Names what the manual's table or picture needs and this run lacks, such as a rival that is not installed. */
  lacks?(flags: Flags & Own): string[];
  run(flags: Flags & Own): Promise<Result>;
}

export interface Benchmark<Own = object> {
  readonly summary: string;
  /** Its own flags that leave the experiment as the manual describes it. */
  readonly options?: readonly Option[];
  /** Its own flags that change the experiment, so that the result no longer belongs in the manual. */
  readonly variations?: readonly Option[];
  /** Without `--write`, its tables still go into a copy of their page in the output folder. */
  readonly copiesPage?: boolean;
  readonly parts: Readonly<Record<string, Part<Own>>>;
}

/** A mistake in the command or its inputs, which is reported without a stack trace. */
export class UsageError extends Error {}

/** A size or a count under `--scale`. */
export function scaled({ scale }: Flags, full: number, least: number = 32): number {
  return Math.max(Math.min(least, full), Math.round(scale * full));
}

export function positiveNumber(text: string): number {
  if (!(Number(text) > 0 && Number.isFinite(Number(text))))
    throw new InvalidArgumentError('Give a number above 0.');
  return Number(text);
}

export function wholeNumber(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number of 1 or more.');
  return Number(text);
}

/** Parses a list with commas, whose entries must be among `known`. */
export function listOf(known: readonly string[]): (text: string) => string[] {
  return (text) => {
    const names = text.split(',');
    const unknown = names.find((name) => !known.includes(name));
    if (unknown !== undefined)
      throw new InvalidArgumentError(`There is no "${unknown}"; choose from ${known.join(', ')}.`);
    return names;
  };
}
