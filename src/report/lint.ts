import { basename, isAbsolute, sep } from "node:path";
import { pathToFileURL } from "node:url";
import type { Check } from "../lint/check.ts";
import type { Finding } from "../lint/lint.ts";
import { type Line, printable, type Tone } from "./line.ts";

const TONES: Readonly<Record<string, Tone>> = { X: "dim", C: "code", S: "code", W: "warn", E: "bad", F: "bad" };
const PLACE_WIDTH = 22;

export function findingLine({ file, line: number, id, severity, message }: Finding, fullPath?: boolean): Line {
  const name = fullPath ? file : basename(file);
  const place = `${name}:${String(number).padStart(fullPath ? 0 : PLACE_WIDTH - name.length)}: `;
  const spans = [
    { text: printable(place) },
    { text: `(${severity})`, tone: TONES[severity] },
    { text: printable(`: ${message} (${id})`) },
  ];
  return { indent: 0, hang: 0, spans };
}

export function summaryLines(findings: readonly Finding[], checks: readonly Check[]): string[] {
  const counts = checks
    .map(({ id }) => [id, findings.filter((finding) => finding.id === id).length])
    .filter(([, count]) => count);
  return [
    "Found the following issue counts:",
    ...(counts.length ? counts.map((count) => count.join(": ")) : ["(none)"]),
  ];
}

/** Braces would make a placeholder and square brackets a link; a backslash would undo the escape of a bracket. */
function sarifMessage(text: string): { text: string } {
  return {
    text: printable(text)
      .replace(/[\\[\]]/g, "\\$&")
      .replace(/[{}]/g, "$&$&"),
  };
}

/** SARIF 2.1.0, which code hosts show beside the lines. */
export function sarifReport(findings: readonly Finding[], checks: readonly Check[], version: string): object {
  const levelOf = (id: string): string => (/^[EF]/.test(id) ? "error" : id[0] === "W" ? "warning" : "note");
  const uriOf = (file: string): string =>
    isAbsolute(file) ? pathToFileURL(file).href : file.split(sep).map(encodeURIComponent).join("/");
  const rules = checks.map(({ id, title, why }) => ({
    id,
    shortDescription: sarifMessage(title),
    fullDescription: sarifMessage(why),
    defaultConfiguration: { level: levelOf(id) },
  }));
  const results = findings.map(({ file, line: startLine, id, message }) => ({
    ruleId: id,
    level: levelOf(id),
    message: sarifMessage(message),
    locations: [{ physicalLocation: { artifactLocation: { uri: uriOf(file) }, region: { startLine } } }],
  }));
  return { version: "2.1.0", runs: [{ tool: { driver: { name: "ssim lint", version, rules } }, results }] };
}
