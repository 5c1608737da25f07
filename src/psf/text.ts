import type { Planar } from '../backends/shape.js';
import { refusePsf } from './psf.js';

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
/** A spreadsheet's error, such as #DIV/0!, is a bad cell and no comment. */
const COMMENT = /(#(?![A-Z/0]{1,20}[!?]|N\/A|#{2,99}[,;\t])|%|\/\/).*/;

/** This allows 1024x1024. Each number costs far more to parse than its few bytes suggest. */
const MOST_NUMBERS = 2 ** 20;
/** A line costs as much even if it is empty, so lines are limited too. */
const MOST_LINES = 2 ** 16;

function hasMore(text: string, pattern: RegExp, most: number): boolean {
  let count = 0;
  while (count <= most && pattern.test(text)) count++;
  return count > most;
}

/** With semicolons or tabs between the cells, a comma is a decimal one. So it is in "0,25 0,5 0,25". */
function cellsOf(lines: readonly string[]): (line: string) => string[] {
  const separator = [';', '\t'].find((mark) =>
    lines.some((line) => line.trim().replace(/,\s/g, ',').includes(mark)),
  );
  const spaced = lines.some((line) => /[\d"] +["+\-.\d]/.test(line));
  const decimalComma = separator !== undefined || spaced;
  return (line) => {
    const cells =
      separator === ';' || !decimalComma ? line.split(separator ?? ',') : line.trim().split(/\s+/);
    const bare = cells.map((cell) =>
      cell
        .trim()
        .replace(/^"(.*)"$/, '$1')
        .trim(),
    );
    while (bare.at(-1) === '') bare.pop();
    return decimalComma ? bare.map((cell) => cell.replace(',', '.')) : bare;
  };
}

/** A matrix as people and spreadsheets write one: a row a line, with commas, semicolons, tabs or spaces. */
export function parseMatrix(text: string): Planar {
  if (hasMore(text, /[^\s,;]+|[,;] ?[,;]/g, MOST_NUMBERS) || hasMore(text, /\r\n?|\n/g, MOST_LINES))
    refusePsf(
      `it is over the limit of ${MOST_NUMBERS} numbers or ${MOST_LINES} lines for a PSF; crop it, or give a picture`,
    );
  const lines = text.split(/\r\n?|\n/).map((line) =>
    line
      .replace(COMMENT, '')
      .replace(/^sep=.$/i, '')
      .replaceAll('−', '-')
      .replace(/[[\]]/g, '')
      .replace(/[\u00a0\u202f]/g, ' '),
  );
  const cells = cellsOf(lines);
  const rows = lines
    .map((line, i) => ({ line: i + 1, cells: cells(line) }))
    .filter((row) => row.cells.length > 0);
  if (rows.length === 0) refusePsf('it holds no numbers; write a row of the PSF on each line');
  for (const { line, cells } of rows) {
    const bad = cells.find((cell) => !NUMBER.test(cell));
    if (bad !== undefined)
      refusePsf(
        `line ${line} has ${JSON.stringify(bad.slice(0, 40))}, which is not a number; correct it, or start the line with #`,
      );
    if (cells.length !== rows[0].cells.length) {
      refusePsf(
        `line ${line} has ${cells.length} numbers and line ${rows[0].line} has ${rows[0].cells.length}; make the rows equally long`,
      );
    }
  }
  return {
    width: rows[0].cells.length,
    height: rows.length,
    planes: 1,
    data: Float64Array.from(
      rows.flatMap((row) => row.cells),
      Number,
    ),
  };
}
