import type { Grade } from "../lab/grade.ts";
import { printable } from "./line.ts";

/** Text that a spreadsheet would take for a formula, a number or a date gets the apostrophe that keeps it text. */
function csvCell(value: string | number): string {
  return typeof value === "number"
    ? String(value)
    : `"${printable(value)
        .replace(/^(?=\s*[=+\-@\d.＝＋－＠])/, "'")
        .replaceAll('"', '""')}"`;
}

export function gradesCsv(grades: readonly Grade[]): string {
  const columns = ["student", "file", "lab", "steps", "solved", "misses", "hints"] as const;
  return [columns.join(), ...grades.map((grade) => columns.map((column) => csvCell(grade[column])).join()), ""].join(
    "\n",
  );
}
