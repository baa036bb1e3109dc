import type { CallResult, Cell, DecisionResult, LoadResult, SidContext, TableResult } from "../query/calls/results.ts";
import { liveLines, liveWarnings } from "./explanation.ts";
import {
  BLANK,
  bad,
  dim,
  good,
  indented,
  type Line,
  labelled,
  line,
  type Part,
  type Span,
  strong,
  warn,
} from "./line.ts";
import { tableLines } from "./table.ts";

function sidParts({ sid, context }: SidContext): Part[] {
  return [strong(context), sid !== null && dim(`  SID ${sid}`)];
}

function decisionLines(result: DecisionResult): Line[] {
  const vector = (label: Span | string, names: readonly string[]): Line =>
    labelled(label, 12, names.join(" ") || dim("none"));
  return [
    labelled("source", 12, ...sidParts(result.source)),
    labelled("target", 12, ...sidParts(result.target)),
    labelled("class", 12, result.class),
    BLANK,
    vector(good("allowed"), result.allowed),
    vector(bad("denied"), result.denied),
    vector("auditallow", result.auditallow),
    vector("dontaudit", result.dontaudit),
    ...(result.notify ? [vector("notify", result.notify)] : []),
  ];
}

function cell(value: Cell): Span | string {
  return typeof value === "boolean" ? (value ? good("on") : dim("off")) : String(value);
}

function listLines({ columns, rows }: TableResult): Line[] {
  if (!rows.length) return [line(dim("none"))];
  return tableLines(
    rows.map((row) => columns.map((column) => cell(row[column]))),
    columns.length > 1 ? columns : undefined,
  );
}

function loadLines({ policy, seqno, invalidated, restored }: LoadResult): Line[] {
  return [
    line(good("loaded "), strong(policy), dim(`  seqno ${seqno}`)),
    ...invalidated.map((entry) => labelled(warn("invalidated"), 13, ...sidParts(entry), `: ${entry.reason}`)),
    ...restored.map((entry) => labelled(good("valid again"), 13, ...sidParts(entry))),
    ...(invalidated.length ? [] : [line(dim("No SID was invalidated."))]),
  ];
}

function answerLines(result: CallResult): Line[] {
  switch (result.kind) {
    case "decision":
      return decisionLines(result);
    case "label":
      return [
        line(result.behavior && `${result.behavior}  `, ...sidParts(result)),
        ...(result.second ? [line(`${result.second.of}: `, ...sidParts(result.second))] : []),
      ];
    case "invalid":
      return [line(bad("invalid "), result.context)];
    case "labels":
      return result.labels.length ? result.labels.map((label) => line(...sidParts(label))) : [line(dim("none"))];
    case "verdict":
      return [
        line(
          result.allowed ? good("allowed") : bad("denied"),
          result.audited !== undefined && (result.audited ? ", and logged" : ", and not logged"),
        ),
      ];
    case "dominance": {
      const relation = result.low === result.high ? result.low : `(low ${result.low}, high ${result.high})`;
      return [line(`${result.first} `, strong(relation), ` ${result.second}`)];
    }
    case "table":
      return listLines(result);
    case "boolean":
      return [line(strong(result.name), " is now ", cell(result.value), dim(`  seqno ${result.seqno}`))];
    case "load":
      return loadLines(result);
  }
}

/** A call's answer, then its reasons. */
export function callReport(result: CallResult): Line[] {
  const reasons = result.reasons.map((reason) => line(reason));
  const apart = result.kind === "decision" || result.kind === "table" || result.kind === "labels";
  return [
    ...liveWarnings(result.live),
    ...answerLines(result),
    ...(apart && reasons.length ? [BLANK, ...reasons] : indented(reasons)),
    ...liveLines(result.live),
  ];
}
