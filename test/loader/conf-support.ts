import { loadPolicy } from "../../src/loader/load.ts";
import type { Policy } from "../../src/policy/policy.ts";
import { ask, policyFromText, policyText } from "../support.ts";

const RULE = "allow a_t self:process transition;";
/** The line of the rules in `confText`, and of the statements in `moduleText`. */
export const [RULES_LINE, MODULE_LINE] = [15, 3];

/** A policy that checkpolicy takes. */
export const confText = (rules = "", labelling = "") => policyText(`${RULE} ${rules}`, labelling);
export const conf = (rules = "", labelling = "") => policyFromText("test.conf", confText(rules, labelling));

export const moduleText = (statements: string) =>
  `module m 1.0;\nrequire { type a_t, f_t; class file read; }\n${statements}\n`;

export const withText = (text: string, rules = "") =>
  loadPolicy({ name: "test.conf", text: confText(rules) }, { with: [{ name: "m.te", text }] }).policy;

/** That policy with a module that requires a_t, f_t and the permission to read a file. */
export const withModule = (statements: string, rules = "") => withText(moduleText(statements), rules);

/** What a source may do to a target's files. */
export const granted = (policy: Policy, pair = "a_t f_t") =>
  ask(policy, `${pair} file`)
    .permissions.filter(({ allowed }) => allowed)
    .map(({ name }) => name)
    .sort();
