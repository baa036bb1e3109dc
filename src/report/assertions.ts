import { type Evidence, type Outcome, tally } from "../assertions/outcome.ts";
import { flowReport } from "./flow.ts";
import { BLANK, bad, code, counted, dim, formatLine, good, indented, type Line, line, printable } from "./line.ts";
import { responseReport } from "./response.ts";

export type FileOutcome = Outcome & { readonly file: string };

export function evidenceLines(evidence: Evidence): Line[] {
  if (evidence.kind === "noflow") return flowReport(evidence.result);
  if (evidence.kind !== "neverallow") return responseReport(evidence);
  return evidence.breaches.flatMap(({ rule, example }) => [line(code(rule)), line(dim(`  for example, ${example}`))]);
}

export function testReport(outcomes: readonly FileOutcome[]): Line[] {
  const { passed, failed, errors } = tally(outcomes);
  const failures = outcomes.flatMap(({ file, line: number, text, message, evidence }) =>
    evidence
      ? [
          line(`${file}:${number}: `, bad("FAILED "), code(text)),
          ...indented([line(message), ...evidenceLines(evidence)]),
          BLANK,
        ]
      : [],
  );
  const summary = `${passed} passed, ${failed} failed${errors ? `, ${counted(errors, "mistake")}` : ""}`;
  return [...failures, line(failed || errors ? bad(summary) : good(summary))];
}

function xml(text: string): string {
  const lines = text.split("\n").map((each) => printable(each).replace(/[\ufffe\uffff\p{Cs}]/gu, "\ufffd"));
  return lines.join("\n").replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function junitReport(files: ReadonlyMap<string, readonly FileOutcome[]>): string {
  const testcase = ({ file, line: number, text, status, message = "", evidence }: FileOutcome): string => {
    const head = `    <testcase classname="${xml(file)}" name="${xml(`${number}: ${text}`)}" file="${xml(file)}" line="${number}"`;
    const tag = status === "fail" ? "failure" : "error";
    const detail = evidence ? evidenceLines(evidence).map(formatLine).join("\n") : message;
    return status === "pass"
      ? `${head}/>`
      : `${head}>\n      <${tag} message="${xml(message)}">${xml(detail)}</${tag}>\n    </testcase>`;
  };
  const suites = [...files].flatMap(([file, outcomes]) => {
    const { failed, errors } = tally(outcomes);
    return [
      `  <testsuite name="${xml(file)}" tests="${outcomes.length}" failures="${failed}" errors="${errors}">`,
      ...outcomes.map(testcase),
      "  </testsuite>",
    ];
  });
  return ['<?xml version="1.0" encoding="UTF-8"?>', "<testsuites>", ...suites, "</testsuites>\n"].join("\n");
}
