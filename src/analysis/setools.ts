// Statements as SETools prints them, which scripts rely on. Where it leaves out a bracket that the meaning needs, this puts it in.

import type { BitSet } from "../base/bitset.ts";
import { memo } from "../base/memo.ts";
import { type Condition, conditionalOf, isTrueBranch } from "../policy/conditional.ts";
import type { Constraint, Expression, Term } from "../policy/constraint.ts";
import { type Context, formatContext } from "../policy/context.ts";
import { braces, constraintKeyword, FILE_CLASS_FLAGS, namesIn, tableFor } from "../policy/format.ts";
import type { Genfscon } from "../policy/ocontext.ts";
import { permissionNames } from "../policy/permissions.ts";
import type { Policy } from "../policy/policy.ts";
import type { SecurityClass } from "../policy/symbols.ts";
import { formatCommands } from "../policy/xperms.ts";

interface Operand {
  readonly text: string;
  /** How tightly the text holds together. */
  readonly binding: number;
}

const BINDING = { "||": 1, "^": 2, "&&": 3, "==": 4, "!=": 4, "!": 5, or: 1, and: 2, term: 3, not: 4 } as const;
const BRACKETED = 6;
const NAME = 7;

/** SETools brackets an operation unless the one just before it, wherever that stood, binds more tightly. */
function joined(left: Operand, operator: string, right: Operand, binding: number, previous: number): Operand {
  const side = (part: Operand): string => (part.binding < binding ? `( ${part.text} )` : part.text);
  const text = `${side(left)} ${operator} ${side(right)}`;
  return previous > binding ? { text, binding } : { text: `( ${text} )`, binding: BRACKETED };
}

function formatSetoolsCondition(policy: Policy, condition: Condition): string {
  const stack: Operand[] = [];
  let previous: number = BINDING["!"];
  for (const term of condition) {
    if (typeof term === "number") {
      stack.push({ text: policy.booleans.nameOf(term), binding: NAME });
      continue;
    }
    const last = stack.pop() as Operand;
    if (term === "!")
      stack.push({ text: last.binding === NAME ? `! ${last.text}` : `! ( ${last.text} )`, binding: BINDING[term] });
    else stack.push(joined(last, term, stack.pop() as Operand, BINDING[term], previous));
    previous = BINDING[term];
  }
  return stack[0].text;
}

export interface Guard {
  readonly condition?: string;
  /** Whether the rule is in the true branch. */
  readonly when?: boolean;
}

const conditionTexts = memo((policy: Policy) =>
  policy.conditionals.map(({ condition }) => formatSetoolsCondition(policy, condition)),
);

export function guardOf(policy: Policy, branch: number): Guard {
  return branch ? { condition: conditionTexts(policy)[conditionalOf(branch)], when: isTrueBranch(branch) } : {};
}

export function formatGuard({ condition, when }: Guard): string {
  return condition === undefined ? "" : ` [ ${condition} ]:${when ? "True" : "False"}`;
}

export function formatCommandSet(commands: BitSet): string {
  return braces(formatCommands(commands));
}

function formatSetoolsTerm(policy: Policy, term: Term): string {
  if (term.kind !== "names") return `${term.left} ${term.relation} ${term.right}`;
  const { written } = term;
  const plain = written && !written.all && !written.complement && written.excluded.isEmpty;
  const names = namesIn(tableFor(policy, term.left), plain ? written.included : term.names).sort();
  return `${term.left} ${term.relation} ${names.length > 1 ? `${braces(names)} ` : (names[0] ?? "")}`;
}

export function formatSetoolsConstraint(policy: Policy, tclass: SecurityClass, constraint: Constraint): string {
  let previous: number = BINDING.not;
  const format = (node: Expression): Operand => {
    let formatted: Operand;
    if (node.kind === "not") formatted = { text: `not ( ${format(node.operand).text} )`, binding: BINDING.not };
    else if ("first" in node) {
      const [first, second] = [format(node.first), format(node.second)];
      formatted = joined(first, node.kind, second, BINDING[node.kind], previous);
    } else
      formatted = {
        text: previous > BINDING.term ? formatSetoolsTerm(policy, node) : `( ${formatSetoolsTerm(policy, node)} )`,
        binding: BINDING.term,
      };
    previous = BINDING[node.kind === "not" || "first" in node ? node.kind : "term"];
    return formatted;
  };
  const [keyword, { text }] = [constraintKeyword(tclass, constraint), format(constraint.expression)];
  if (tclass.validatetrans.includes(constraint)) return `${keyword} ${tclass.name} (${text});`;
  return `${keyword} ${tclass.name} ${braces(permissionNames(tclass, constraint.permissions))} (${text}); `;
}

export function formatSetoolsContext(policy: Policy, context: Context): string {
  return dotted(policy, formatContext(policy, context, " - "));
}

/** SETools writes even two neighbouring categories as a run, where the kernel has a comma. */
export function dotted({ categories }: Policy, text: string): string {
  return text.replace(/(\w+),(?=(\w+))/g, (found, first, second) =>
    (categories.find(first)?.value ?? -2) + 1 === categories.find(second)?.value ? `${first}.` : found,
  );
}

export function genfsconHead({ classes }: Policy, { fstype, path, tclass }: Genfscon): string {
  return `genfscon ${fstype} ${path} ${tclass ? FILE_CLASS_FLAGS.get(classes.nameOf(tclass)) : ""}`;
}

/** Each as its keyword and class, and its value. */
export function defaultRules({ name, defaults }: SecurityClass): [head: string, value: string][] {
  return Object.entries(defaults).flatMap(([part, value]) =>
    value ? [[`default_${part} ${name}`, value.replace("-", "_")]] : [],
  );
}

export function attributeNames({ types, typeAttributes }: Policy, type: number): string[] {
  return typeAttributes
    .of(type)
    .filter((each) => each !== type)
    .map((each) => types.nameOf(each));
}

/** Code point order, as Python sorts. */
export function byText(a: { readonly text: string }, b: { readonly text: string }): number {
  return a.text < b.text ? -1 : Number(a.text > b.text);
}
