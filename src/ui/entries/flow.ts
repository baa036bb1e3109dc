import { findFlows, RULES_PER_STEP } from "../../analysis/flow/answer.ts";
import type { FlowQuery } from "../../analysis/flow/flow.ts";
import { flowReport } from "../../report/flow.ts";
import { abridgement } from "../../report/line.ts";
import type { Answer, Menu, QuestionEntry, Values } from "../entry.ts";

const [FEW, MANY] = [20, 500];
/** In the list of what is left out, this stands for the domains that may do nearly anything. */
const UNCONFINED = "unconfined";

function answer({ session: { machine } }: Menu, values: Values, all: boolean): Answer {
  const except = values.except?.match(/[^\s,]+/g) ?? [];
  const isWord = (name: string): boolean => name === UNCONFINED && !machine.server.policy.types.find(name);
  const limit = all ? MANY : FEW;
  const query: FlowQuery = {
    source: values.from,
    target: values.to || undefined,
    exclude: except.filter((name) => !isWord(name)),
    excludeUnconfined: except.some(isWord),
    // A boolean that has been set would otherwise change nothing.
    booleans: Object.keys(machine.whatIfs.booleans).length ? {} : undefined,
    limit: limit + 1,
  };
  const result = findFlows(machine, query, all ? RULES_PER_STEP : 1);
  const more = all
    ? `There are more than ${MANY}; 'ssim flow' lists them all.`
    : "--all shows more of them, each with its rules.";
  return {
    lines: [
      ...flowReport({ ...result, flows: result.flows.slice(0, limit) }, all ? MANY : 1),
      ...(result.flows.length > (all ? MANY : 1) ? [abridgement(more)] : []),
    ],
  };
}

export const flowEntry: QuestionEntry = {
  key: "T",
  name: "information flow",
  group: "Explore",
  summary:
    "Can anything in one type ever reach another? The shortest routes, and the types that they all pass through.",
  fields: [
    { name: "from", kind: "symbol", hint: "a type, an attribute, a path or a program" },
    { name: "to", kind: "symbol", hint: "the same; without it, the single steps", optional: true },
    {
      name: "except",
      kind: "symbol",
      hint: `types and attributes to leave out, or ${UNCONFINED}`,
      optional: true,
      many: true,
    },
  ],
  answer,
};
