import { braces } from "../policy/format.ts";
import type { ExecResult, ExecStep } from "../query/operations/exec.ts";
import {
  type ExplanationStyle,
  liveLines,
  liveWarnings,
  noteLines,
  permissionLines,
  TYPES_ONLY,
  typeIn,
} from "./explanation.ts";
import { fixLines } from "./fixes.ts";
import { BLANK, bad, dim, good, indented, type Line, line, mark, strong, warn } from "./line.ts";

/** `isCured` says that the whole has fixes, which then stand for those of its steps. */
function stepLines(
  { title, allowed, required, decision, reasons }: ExecStep,
  isCured: boolean,
  style: ExplanationStyle,
): Line[] {
  const lines = reasons.map((reason) => line(allowed ? dim(reason) : reason));
  if (decision) {
    const names = braces(decision.permissions.map(({ name }) => name));
    const shown = { ...decision, permissions: decision.permissions.filter((each) => style.all || !each.allowed) };
    lines.unshift(
      line(dim(`${typeIn(decision.source)} → ${typeIn(decision.target)}:${decision.class} ${names}`)),
      ...(decision.mislabelled ? [line(warn(decision.mislabelled))] : []),
      ...permissionLines(shown, style),
      ...fixLines(isCured && required ? [] : decision.fixes, { ...style, brief: !style.all }),
    );
  }
  return [line(allowed || required ? mark(allowed) : warn("!"), ` ${title}`), ...indented(lines, 4)];
}

export function execReport(result: ExecResult, style: ExplanationStyle = {}): Line[] {
  const { allowed, context, transition, permissive, typesOnly, steps } = result;
  const domain = [transition ? "in the new domain " : "in the caller's domain ", strong(context)];
  return [
    allowed ? line(good("RUNS"), "  ", ...domain) : line(bad("DOES NOT RUN"), "  it would be ", ...domain),
    ...(permissive ? [line(warn("Only permissive domains are denied, so the kernel lets it run all the same."))] : []),
    ...liveWarnings(result.live, !allowed),
    BLANK,
    ...steps.flatMap((step) => stepLines(step, result.fixes.length > 0, style)),
    ...fixLines(result.fixes, style),
    ...noteLines([...result.notes, ...(typesOnly ? [TYPES_ONLY] : [])]),
    ...liveLines(result.live),
  ];
}
