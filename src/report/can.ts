import { braces } from "../policy/format.ts";
import type { Explanation } from "../query/explain/explanation.ts";
import type { CanResult, CanStep } from "../query/operations/can.ts";
import { constraintLines } from "./constraint.ts";
import {
  type ExplanationStyle,
  fitsScreen,
  ifLabelIsRight,
  liveLines,
  liveWarnings,
  noteLines,
  permissionLines,
  TYPES_ONLY,
  typeIn,
} from "./explanation.ts";
import { fixLines } from "./fixes.ts";
import { abridgement, BLANK, bad, dim, good, indented, type Line, line, mark, strong, warn } from "./line.ts";

const ASSUMED = "File modes, and the program's own checks, may still refuse it.";

interface Told extends CanStep {
  readonly decision?: Explanation;
}

/** `search /, /var and /var/www · open /var/www/a for reading · stat it` */
function titleOf(steps: readonly Told[]): string {
  const isSearch = (step?: Told): boolean => step?.decision?.permissions[0].name === "search";
  const parts = steps.map((step, i) => {
    const { title, path } = step;
    if (isSearch(step) && isSearch(steps[i - 1])) return `${isSearch(steps[i + 1]) ? "," : " and"} ${path}`;
    const isAgain = path && path === steps[i - 1]?.path && !isSearch(steps[i - 1]);
    return (i ? " · " : "") + (isAgain ? title.replace(` ${path}`, " it") : title);
  });
  return parts.join("");
}

/** Steps that follow one another are told as one if they pass, or are refused on the same label. */
function runsOf({ steps, checks }: CanResult, all?: boolean): Told[][] {
  const keyOf = ({ allowed, decision }: Told): unknown =>
    allowed || (decision && `${decision.source} ${decision.target} ${decision.class}`);
  const runs: Told[][] = [];
  for (const step of steps.map((each) => ({ ...each, decision: checks[each.check ?? -1] }))) {
    const last = runs.at(-1);
    if (!all && last && keyOf(step) && keyOf(step) === keyOf(last[0])) last.push(step);
    else runs.push([step]);
  }
  return runs;
}

function decisionLines(run: readonly Told[], style: ExplanationStyle): Line[] {
  const { decision } = run[0];
  if (!decision) return [];
  const asked = new Map(run.flatMap((step) => step.decision?.permissions ?? []).map((each) => [each.name, each]));
  const permissions = [...asked.values()].filter(({ allowed }) => style.all || !allowed);
  return [
    line(dim(`${typeIn(decision.source)} → ${typeIn(decision.target)}:${decision.class} ${braces([...asked.keys()])}`)),
    ...permissionLines({ ...decision, permissions }, style),
  ];
}

function storyLines(result: CanResult, style: ExplanationStyle): Line[] {
  const { all } = style;
  // Several steps are often about one file, whose label needs explaining only once.
  const said = new Set<string>();
  const isNew = (text: string | undefined): text is string => text !== undefined && said.size < said.add(text).size;
  return runsOf(result, all).flatMap((run) => {
    const [{ allowed, decision, constraints = [] }] = run;
    if (allowed && !all) return [line(mark(true), " ", dim(titleOf(run)))];
    const details = [
      ...decisionLines(run, style),
      ...constraintLines(constraints, style.brief),
      ...run
        .flatMap(({ reasons }) => reasons)
        .filter(isNew)
        .map((reason) => line(dim(reason))),
      ...[decision?.mislabelled].filter(isNew).map((text) => line(warn(text))),
      ...fixLines(result.fixes.length ? [] : run.flatMap((step) => step.decision?.fixes.slice(0, 1) ?? [])),
    ];
    return [line(mark(allowed), ` ${titleOf(run)}`), ...indented(details, 4)];
  });
}

function outcomeLines({ allowed, permissive, outcome }: CanResult): Line[] {
  if (!outcome) return [];
  const verbs =
    outcome.kind === "file"
      ? ["The file is labelled", "The file would be labelled"]
      : ["It runs as", "It would run as"];
  return [line(`${verbs[allowed || permissive ? 0 : 1]} `, strong(outcome.context), ".")];
}

function logLines({ steps, checks }: CanResult): Line[] {
  const refusals = checks.flatMap(({ permissions }) => permissions.filter(({ allowed }) => !allowed));
  const first = checks[steps.find(({ allowed }) => !allowed)?.check ?? -1];
  const isHidden = first?.permissions.every(({ allowed, audited }) => allowed || !audited);
  if (!isHidden || first.permissive) return [];
  const which = refusals.some(({ audited }) => audited)
    ? "The kernel stops at the first refusal, which is not logged"
    : "None of this is logged";
  return [line(warn(`${which}, so the audit log stays empty.`))];
}

export function canReport(result: CanResult, style: ExplanationStyle = {}): Line[] {
  const { allowed, asked, operation, args, readings, permissive, typesOnly, checks } = result;
  const story = storyLines(result, style);
  const notes = new Set([
    ...result.notes,
    ...checks.flatMap((check) => (check.allowed ? [] : check.notes)),
    ...(typesOnly ? [TYPES_ONLY] : []),
    ...(allowed ? [ASSUMED] : []),
  ]);
  return [
    line(
      allowed ? good("YES") : bad("NO"),
      `  ${asked} ${allowed ? "can" : "cannot"} ${[operation, ...args].join(" ")}`,
    ),
    ...(permissive
      ? [line(warn("Only permissive domains are refused, so the kernel lets it happen all the same."))]
      : []),
    ...liveWarnings(result.live, !allowed),
    ...readings.map((reading) => line(reading)),
    BLANK,
    ...(style.all || fitsScreen(story) ? story : storyLines(result, { brief: true })),
    BLANK,
    ...outcomeLines(result),
    ...logLines(result),
    ...(checks.some(({ mislabelled }) => mislabelled) ? ifLabelIsRight(result.fixes) : []),
    ...fixLines(result.fixes, style),
    ...noteLines([...notes]),
    ...liveLines(result.live),
    ...(style.all ? [] : [abridgement("--all shows every step with its rules.")]),
  ];
}
