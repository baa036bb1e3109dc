import { dim, type Line, line, type Span } from "./line.ts";

/** One long cell should not push every other row's next column out of sight. */
const MAX_COLUMN_WIDTH = 50;

/** Aligned columns. With `headings`, the first line names them. */
export function tableLines(rows: readonly (readonly (string | Span)[])[], headings?: readonly string[]): Line[] {
  const all = (headings ? [headings.map(dim), ...rows] : rows).map((row) =>
    row.map((cell): Span => (typeof cell === "string" ? { text: cell } : cell)),
  );
  const widths: number[] = [];
  for (const row of all) {
    row.forEach(({ text }, i) => {
      widths[i] = Math.max(widths[i] ?? 0, Math.min(text.length, MAX_COLUMN_WIDTH));
    });
  }
  return all.map((row) =>
    line(...row.map((cell, i) => (i < row.length - 1 ? { ...cell, text: `${cell.text.padEnd(widths[i])}  ` } : cell))),
  );
}
