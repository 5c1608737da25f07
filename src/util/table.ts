/** Rows as aligned text, the first being the heading. Columns of figures go to the right. */
export function table(rows: readonly (readonly string[])[]): string {
  const columns = rows[0].map((_, column) => ({
    width: Math.max(...rows.map((row) => row[column].length)),
    figures: rows.slice(1).every((row) => /^([-+]?\d|-?$)/.test(row[column])),
  }));
  const pad = (cell: string, column: number): string => {
    const { width, figures } = columns[column];
    return figures ? cell.padStart(width) : cell.padEnd(width);
  };
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

/** A measurement, to three digits or to its whole part. */
export const figure = (value: number): string => (value < 100 ? value.toPrecision(3) : value.toFixed(0));
