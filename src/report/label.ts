import { NO_CONTEXT } from "../machine/admin/change.ts";
import type { PathLabel } from "../machine/file-contexts/lookup.ts";
import { FILE_CLASS_FLAGS } from "../policy/format.ts";
import { formatOrigin } from "../policy/origin.ts";
import { code, dim, good, indented, type Line, line, strong, warn } from "./line.ts";

/** The entries that match a path, the winner first. */
export function matchLines({ substituted, matches }: PathLabel): Line[] {
  const entries = matches.map((entry, i) =>
    line(
      i ? dim("beats ") : good("by    "),
      code(entry.pattern),
      ` ${entry.class ? `${FILE_CLASS_FLAGS.get(entry.class)} ` : ""}${entry.context ?? NO_CONTEXT}`,
      entry.detail ? ` ${entry.detail}` : "",
      dim(`  ${formatOrigin(entry)}`),
    ),
  );
  return indented([
    ...(substituted ? [line(`looked up as ${substituted}`)] : []),
    ...(entries.length ? entries : [line("no entry matches")]),
  ]);
}

export function labelReport(label: PathLabel): Line[] {
  return [
    line(`${label.path}  `, strong(label.context ?? NO_CONTEXT)),
    ...matchLines(label),
    ...(label.warnings ?? []).map((text) => line(warn("Warning: "), text)),
  ];
}
