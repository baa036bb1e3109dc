import { groupBy } from "../base/memo.ts";
import { formatBooleans } from "../machine/change.ts";
import { braces } from "../policy/format.ts";
import { formatOrigin } from "../policy/origin.ts";
import { formatCommand } from "../policy/xperms.ts";
import type { Cause, CitedRule, Explanation, Fix, PermissionExplanation } from "../query/explain/explanation.ts";
import type { LiveVerdict } from "../query/live.ts";
import { constraintLines } from "./constraint.ts";
import { fixLines } from "./fixes.ts";
import {
  abridgement,
  BLANK,
  bad,
  code,
  counted,
  dim,
  good,
  indented,
  type Line,
  labelled,
  line,
  mark,
  strong,
  warn,
  widthOf,
} from "./line.ts";

export interface ExplanationStyle {
  /** Show every rule, not only the first few. */
  readonly all?: boolean;
  /** Set where the usual report would not fit a screen. */
  readonly brief?: boolean;
}

const MAX_RULES = 3;
/** What is left of a 24-line screen for the reasons. */
const SCREENFUL = 20;
const MAX_RULE_WIDTH = 150;

const CAUSE_TITLES: Readonly<Record<Cause, string>> = {
  te: "no allow rule",
  boolean: "a boolean",
  mls: "an MLS constraint",
  constraint: "a constraint",
  role: "no role allow rule",
  bounds: "type bounds",
  xperm: "extended permissions",
};

export const TYPES_ONLY = "Types only: constraints and roles are left out. Give whole contexts to check them.";

/** For a target that looks mislabelled, where no fix mends that. */
export function ifLabelIsRight([first]: readonly Fix[]): Line[] {
  return first?.kind === "boolean" || first?.kind === "module" ? [line(dim("Only if the label really is right:"))] : [];
}

/** The type in a context. */
export function typeIn(context: string): string {
  return context.split(":")[2] ?? context;
}

export function causeTitles(causes: readonly Cause[]): string {
  return causes.map((cause) => CAUSE_TITLES[cause]).join(" + ");
}

/** A long list in a rule cut down to the permissions asked about. */
function shorten(cited: CitedRule, wanted: readonly string[]): string {
  const { rule, permissions, commands } = cited;
  if (commands) {
    if (rule.length <= MAX_RULE_WIDTH) return rule;
    let text = `${ruleHead(cited)} ${permissions[0]} {`;
    for (const run of commands) {
      if (text.length + run.length >= MAX_RULE_WIDTH) break;
      text += ` ${run}`;
    }
    return `${text} … };`;
  }
  const kept = permissions.filter((name) => wanted.includes(name));
  return rule.length > 76 && kept.length < permissions.length ? `${ruleHead(cited)} { ${kept.join(" ")} … };` : rule;
}

function ruleHead({ kind, source, target, class: tclass }: CitedRule): string {
  return `${kind} ${source} ${target}:${tclass}`;
}

function ruleLines(rules: readonly CitedRule[], wanted: readonly string[], { all, brief }: ExplanationStyle): Line[] {
  const shown = all ? rules : rules.slice(0, brief ? 1 : MAX_RULES);
  const lines = shown.flatMap((cited) => {
    const { rule, via, condition, origin } = cited;
    const how = [
      ...via.map(({ type, attribute }) => `${type} has attribute ${attribute}`),
      ...(condition ? [`if ${condition}`] : []),
    ];
    return [
      line(code(all ? rule : shorten(cited, wanted))),
      ...indented(
        [[...new Set(how)].join("; "), origin && formatOrigin(origin)].flatMap((text) =>
          text ? [line(dim(text))] : [],
        ),
      ),
    ];
  });
  return shown.length < rules.length && !brief
    ? [...lines, abridgement(`and ${rules.length - shown.length} more (--all shows them)`)]
    : lines;
}

function xpermLines({ xperm }: PermissionExplanation, style: ExplanationStyle): Line[] {
  if (!xperm) return [];
  const command = xperm.name ? `${xperm.name} (${formatCommand(xperm.command)})` : formatCommand(xperm.command);
  if (!xperm.filtered)
    return [line(`No extended permission rule applies, so ${command} needs only the plain permission.`)];
  const verdict = xperm.listed
    ? `${command} is listed:`
    : `Only listed commands pass, and no rule that is on lists ${command}:`;
  return [line(verdict), ...indented(ruleLines(xperm.rules, [], style))];
}

function auditLines(
  { allowed, audited, auditRules }: PermissionExplanation,
  wanted: readonly string[],
  style: ExplanationStyle,
): Line[] {
  if (!auditRules.length || (style.brief && audited)) return [];
  return [
    line(allowed ? "It is logged, by:" : warn("It is hidden from the log by:")),
    ...indented(ruleLines(auditRules, wanted, style)),
  ];
}

/** What each layer says. `wanted` names the permissions that share these reasons. */
function layerLines(permission: PermissionExplanation, wanted: readonly string[], style: ExplanationStyle): Line[] {
  const { allowed, rules, disabledRules, booleans, constraints, role, bounds } = permission;
  const lines: Line[] = [];
  if (allowed) lines.push(...ruleLines(rules, wanted, style));
  else if (rules.length && !style.brief)
    lines.push(line(dim(`An allow rule grants it (${shorten(rules[0], wanted)}), but:`)));
  if (disabledRules.length && !style.brief) {
    lines.push(
      line(`${disabledRules.length > 1 ? "The rules that grant it are" : "The rule that grants it is"} switched off:`),
    );
    lines.push(...indented(ruleLines(disabledRules, wanted, style)));
  }
  if (booleans.length) lines.push(line("It needs ", strong(booleans.map(formatBooleans).join(", or ")), "."));
  lines.push(...constraintLines(constraints, style.brief));
  if (role) lines.push(line(`The role changes from ${role.from} to ${role.to}, and no role allow rule permits that.`));
  if (bounds) {
    const question = `${typeIn(bounds.source)}, is denied it on ${typeIn(bounds.target)}`;
    lines.push(
      line(`A type gets no more than its parent, and the parent, ${question}: ${causeTitles(bounds.denial.causes)}.`),
    );
    // The parent shares the roles, and often the constraints, which are shown already.
    const own = bounds.denial.constraints.filter(
      ({ statement }) => !constraints.some((each) => each.statement === statement),
    );
    lines.push(
      ...indented(layerLines({ ...bounds.denial, rules: [], role: undefined, constraints: own }, wanted, style)),
    );
  }
  return [...lines, ...xpermLines(permission, style)];
}

/** Permissions with the same reasons, together; the denied ones first. */
function grouped(
  permissions: readonly PermissionExplanation[],
  keyOf: (each: PermissionExplanation) => unknown,
): PermissionExplanation[][] {
  const groups = [
    ...groupBy(permissions, (each) =>
      JSON.stringify(keyOf(each), (key, value) => (key === "name" ? undefined : value)),
    ).values(),
  ];
  return groups.sort((a, b) => Number(a[0].allowed) - Number(b[0].allowed));
}

/** Each permission's verdict and reasons. */
export function permissionLines({ permissions }: Explanation, style: ExplanationStyle = {}): Line[] {
  return grouped(permissions, (each) => each).flatMap((group) => {
    const [first] = group;
    const names = group.map(({ name }) => name);
    const wanted = first.instead ? [first.instead] : names;
    const title = [
      first.instead && `${first.instead === "handle_unknown" ? "left to" : "checked as"} ${first.instead}`,
      causeTitles(first.causes),
    ]
      .filter(Boolean)
      .join(": ");
    return [
      line(
        mark(first.allowed),
        " ",
        strong(names.join(" ")),
        title && `  ${title}`,
        (!first.allowed || first.audited) && dim(first.audited ? "  (logged)" : "  (not logged)"),
      ),
      ...indented([...layerLines(first, wanted, style), ...auditLines(first, wanted, style)], 4),
    ];
  });
}

/** With `@live`: a disagreement, which nobody may miss, and whether a denial is enforced. */
export function liveWarnings(live: LiveVerdict | undefined, isDenied = false): Line[] {
  const { disagreement } = live ?? {};
  const differing = disagreement && [
    line(
      bad("THE KERNEL AND SSIM DISAGREE."),
      " The answer is the kernel's, and the reasons are ssim's. Please report it.",
    ),
    labelled("  kernel", 10, strong(disagreement.kernel)),
    labelled("  ssim", 10, disagreement.simulated),
  ];
  const isLenient = isDenied && live?.enforcing === false;
  return [
    ...(differing ?? []),
    ...(isLenient ? [line(warn("The kernel is in permissive mode, so it enforces no denial for now."))] : []),
  ];
}

export function liveLines(live: LiveVerdict | undefined): Line[] {
  return live ? [{ ...line(dim(live.note)), hang: 0 }] : [];
}

export function noteLines(notes: readonly string[]): Line[] {
  return notes.map((note) => labelled("Note:", 6, note));
}

/** `DENIED  httpd_t → shadow_t:file read` */
export function verdictLine({ source, target, class: tclass, allowed, permissions }: Explanation): Line {
  const names = braces(permissions.map(({ name }) => name));
  return line(allowed ? good("ALLOWED") : bad("DENIED"), `  ${typeIn(source)} → ${typeIn(target)}:${tclass} ${names}`);
}

export function warningLines({ source, allowed, permissive, mislabelled, blocked, live }: Explanation): Line[] {
  const effect = allowed ? "" : ", so the denial is not enforced";
  return [
    ...liveWarnings(live, !allowed),
    ...[mislabelled, blocked].flatMap((text) => (text ? [line(warn(text))] : [])),
    ...(permissive ? [line(warn(`${typeIn(source)} is permissive${effect}.`))] : []),
  ];
}

function closingLines({ typesOnly, notes, live }: Explanation): Line[] {
  return [...noteLines(typesOnly ? [...notes, TYPES_ONLY] : notes), ...liveLines(live)];
}

function bodyLines(explanation: Explanation, style: ExplanationStyle): Line[] {
  const { allowed, fixes, mislabelled, live, permissions } = explanation;
  const isKernelsAlone = live?.disagreement || (live && permissions.every(({ causes }) => !causes.length));
  const hopeless = !allowed && !fixes.length && !mislabelled && !isKernelsAlone;
  return [
    ...permissionLines(explanation, style),
    ...(mislabelled ? ifLabelIsRight(fixes) : []),
    ...fixLines(fixes, style),
    ...(hopeless ? [line("No boolean or added rule is enough: the contexts or the constraint must change.")] : []),
    ...closingLines(explanation),
    ...(style.brief ? [abridgement("Shortened; --all shows every rule, term and fix.")] : []),
  ];
}

export function fitsScreen(lines: readonly Line[]): boolean {
  return lines.reduce((sum, each) => sum + Math.ceil(widthOf(each) / 80), 0) <= SCREENFUL;
}

/** What follows the verdict: the reasons, the fixes and the notes, shortened if they would not fit a screen. */
export function reasonLines(explanation: Explanation, style: ExplanationStyle = {}): Line[] {
  const lines = bodyLines(explanation, style);
  return style.all || explanation.allowed || fitsScreen(lines) ? lines : bodyLines(explanation, { brief: true });
}

export function explanationReport(explanation: Explanation, style: ExplanationStyle = {}): Line[] {
  return [verdictLine(explanation), ...warningLines(explanation), BLANK, ...reasonLines(explanation, style)];
}

/** The whole vector, with a line of reason for each group of permissions. */
export function vectorReport(explanation: Explanation): Line[] {
  const { source, target, permissions } = explanation;
  const granted = permissions.filter(({ allowed }) => allowed).length;
  const reasonOf = (each: PermissionExplanation): string => {
    const audit = each.audited === each.allowed ? (each.allowed ? " (logged)" : " (not logged)") : "";
    if (!each.allowed)
      return (
        (causeTitles(each.causes) || "denied") +
        (each.booleans.length ? `: needs ${formatBooleans(each.booleans[0])}` : "") +
        audit
      );
    const [first] = each.rules;
    return first
      ? ruleHead(first) + (first.condition ? ` if ${first.condition}` : "") + audit
      : explanation.live?.by === "kernel"
        ? `allowed${audit}`
        : "not checked";
  };
  const groups = grouped(permissions, reasonOf).sort((a, b) => Number(b[0].allowed) - Number(a[0].allowed));
  return [
    line(
      strong(`${typeIn(source)} → ${typeIn(target)}:${explanation.class}`),
      `  ${granted} of ${counted(permissions.length, "permission")} allowed`,
    ),
    BLANK,
    ...warningLines(explanation),
    ...groups.flatMap((group) => [
      line(mark(group[0].allowed), " ", strong(group.map(({ name }) => name).join(" "))),
      ...indented([line(group[0].allowed ? code(reasonOf(group[0])) : reasonOf(group[0]))], 4),
    ]),
    ...closingLines(explanation),
  ];
}
