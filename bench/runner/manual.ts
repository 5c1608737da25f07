// The marked tables of the manual's pages.
import { type Rows, UsageError } from './benchmark.js';

export const markOf = (benchmark: string, part: string): string => `<!-- bench ${benchmark} ${part} -->`;

/** Padded, as the manual's other tables are. */
function markdownLines(rows: Rows): string[] {
  const cells = rows.map((row) => row.map((cell) => String(cell).replaceAll('|', '\\|')));
  const widths = cells[0].map((_, column) => Math.max(3, ...cells.map((row) => row[column].length)));
  return [cells[0], widths.map((width) => '-'.repeat(width)), ...cells.slice(1)].map(
    (row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`,
  );
}

/** Where the table after a mark starts and ends in a page's text. */
export function findTable(text: string, mark: string): { start: number; end: number } {
  const [before, after, ...others] = text.split(mark);
  const found = after !== undefined && others.length === 0 && /^(\s*\n)(\|.*(?:\r?\n\|.*)*)/.exec(after);
  if (!found) throw new UsageError(`The page must have the line ${mark} once, with a table after it`);
  const start = before.length + mark.length + found[1].length;
  return { start, end: start + found[2].length };
}

/** The page with new rows in place of the table after the mark. */
export function withTable(text: string, mark: string, rows: Rows): string {
  const { start, end } = findTable(text, mark);
  return (
    text.slice(0, start) + markdownLines(rows).join(text.includes('\r\n') ? '\r\n' : '\n') + text.slice(end)
  );
}
