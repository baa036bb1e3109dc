// Puts the question of an assertion to the server, and says which expected answers it bears out.

import { SsimError } from "../base/errors.ts";
import { fileContextsOf, labelPath, type PathLabel } from "../machine/file-contexts/lookup.ts";
import { formatContext } from "../policy/context.ts";
import type { Policy } from "../policy/policy.ts";
import { formatAnswer } from "../query/calls/batch.ts";
import { runCall } from "../query/calls/call.ts";
import type { CallResult } from "../query/calls/results.ts";
import { findCall } from "../query/calls/table.ts";
import { type CheckRequest, check, splitPermissions } from "../query/explain/check.ts";
import { CAUSES, type Cause, type Explanation } from "../query/explain/explanation.ts";
import { type ExecResult, explainExec } from "../query/operations/exec.ts";
import { explainLogin, type LoginResult } from "../query/operations/login.ts";
import { concreteType, resolveContext } from "../ss/context.ts";
import { untranslate } from "../ss/mls.ts";
import type { SecurityServer } from "../ss/server.ts";

export interface Breach {
  readonly rule: string;
  readonly example: string;
}

/** The whole answer, for a report to draw. */
export type Evidence =
  | { readonly kind: "check"; readonly explanation: Explanation }
  | { readonly kind: "exec"; readonly result: ExecResult }
  | { readonly kind: "login"; readonly result: LoginResult }
  | { readonly kind: "label"; readonly result: PathLabel }
  | { readonly kind: "call"; readonly result: CallResult }
  | { readonly kind: "neverallow"; readonly breaches: readonly Breach[] };

export interface Observation {
  /** As an assertion would expect it. */
  readonly answer: string;
  readonly evidence: Evidence;
  /** Throws if `expected` could never be an answer. */
  matches(expected: string): boolean;
}

/** `SOURCE TARGET CLASS PERM… [ioctl=N] [nlmsg=N]`, or the same as an allow rule spells it. */
export function accessRequest(words: readonly string[]): CheckRequest {
  const [source, ...rest] = words;
  const [target, tclass, ...others] = /^\w[^:]*:[^:]+$/.test(rest[0] ?? "")
    ? [...rest[0].split(":"), ...rest.slice(1)]
    : rest;
  const given = splitPermissions(others);
  if (!given.length) throw new SsimError("expected a source, a target, a class and at least one permission");
  const option = (name: string): string | undefined =>
    given.find((word) => word.startsWith(`${name}=`))?.slice(name.length + 1);
  const permissions = [...new Set(given.map((word) => word.replace(/^(ioctl|nlmsg)=.*/, "$1")))];
  if (given.filter((word) => word.includes("=")).length > 1) throw new SsimError("ask about one command on a line");
  return {
    source,
    target: target === "self" ? source : target,
    class: tclass,
    permissions,
    ioctl: option("ioctl"),
    nlmsg: option("nlmsg"),
  };
}

export function causesNamed(words: readonly string[]): Cause[] {
  const unknown = words.find((word) => !CAUSES.includes(word as Cause));
  if (unknown !== undefined || !words.length)
    throw new SsimError(`a cause is one of ${CAUSES.join(", ")}${unknown ? `, not '${unknown}'` : ""}`);
  return words as Cause[];
}

function oneOf(expected: string, answer: string, ...possible: string[]): boolean {
  if (!possible.includes(expected))
    throw new SsimError(`the answer here is one of ${possible.join(", ")}, never '${expected}'`);
  return expected === answer;
}

const KEYWORDS = /^(allowed|denied|valid|invalid|none|<<none>>|xattr|task|transition|genfs|native)$/;

/** Word for word, where any spelling of a context will do, and so will its type alone. */
function sameWords(policy: Policy, expected: string, answer: string): boolean {
  const canonical = (word: string): string => {
    if (KEYWORDS.test(word)) return word;
    if (!word.includes(":")) return concreteType(policy, word).name;
    const raw = word.replace(/^((?:[^:]*:){3})(.+)/, (_, head, range) => head + untranslate(policy, range));
    return formatContext(policy, resolveContext(policy, raw));
  };
  const [wanted, got] = [expected.split(/\s+/).map(canonical), answer.split(" ")];
  const covers = (word: string, found: string): boolean => word === found || word === found.split(":")[2];
  return wanted.length === got.length && wanted.every((word, i) => covers(word, got[i]));
}

/** Each of the sets that the expected answer names must be the same; the others may be left out. */
function sameDecision(expected: string, answer: string): boolean {
  const SET = /\b(allowed|auditallow|dontaudit)\s*\{([^}]*)\}/g;
  const rest = expected.replace(SET, "").trim();
  if (rest && rest !== "permissive")
    throw new SsimError(`expected sets such as 'allowed { read write }', not '${rest}'`);
  const format = ([, name, set]: string[]): string => [name, "{", ...splitPermissions([set]).sort(), "}"].join(" ");
  return [...expected.matchAll(SET)].every((set) => answer.includes(format(set))) && answer.endsWith(rest);
}

function observeCall(server: SecurityServer, [name, ...args]: readonly string[]): Observation {
  const call = findCall(name);
  const result = runCall({ server }, call, args);
  const seen = (answer: string, matches: (expected: string) => boolean): Observation => ({
    answer,
    matches,
    evidence: { kind: "call", result },
  });
  const answer = formatAnswer(call.verb ?? "", result);
  switch (result.kind) {
    case "decision":
      return seen(answer, (expected) => sameDecision(expected, answer));
    case "verdict":
      return seen(answer, (expected) => oneOf(expected, answer, "allowed", "denied"));
    case "dominance":
      return seen(result.low, (expected) => oneOf(expected, result.low, "eq", "dom", "domby", "incomp"));
    case "table": {
      const format = (cell: unknown): string => (typeof cell === "boolean" ? (cell ? "on" : "off") : String(cell));
      const rows = result.rows.map((row) =>
        ` ${result.columns.map((column) => format(row[column])).join(" ")} `.replace(/\s+/g, " "),
      );
      const count = `${rows.length} rows`;
      return seen(count, (expected) =>
        /^\d+ rows?$/.test(expected)
          ? Number.parseInt(expected, 10) === rows.length
          : rows.some((row) => row.includes(` ${expected.replace(/\s+/g, " ")} `)),
      );
    }
    case "labels":
      return seen(answer, (expected) => sameWords(server.policy, expected.split(/\s+/).sort().join(" "), answer));
    default:
      return seen(answer, (expected) =>
        expected === "valid" || expected === "invalid"
          ? (expected === "invalid") === (result.kind === "invalid")
          : expected === answer || sameWords(server.policy, expected, answer),
      );
  }
}

function expectArguments(words: readonly string[], min: number, max: number, usage: string): void {
  if (words.length < min || words.length > max) throw new SsimError(`expected ${usage}`);
}

export function observe(server: SecurityServer, words: readonly string[]): Observation {
  const [verb, ...args] = words;
  const entering = (context: string | null, evidence: Evidence): Observation => {
    const answer = context ?? "denied";
    return {
      answer,
      evidence,
      matches: (expected: string): boolean =>
        expected === "allowed" ? context !== null : sameWords(server.policy, expected, answer),
    };
  };
  switch (verb) {
    case "check": {
      const explanation = check(server, accessRequest(args));
      const answer = explanation.allowed ? "allowed" : "denied";
      return {
        answer,
        evidence: { kind: "check", explanation },
        matches: (expected: string): boolean => oneOf(expected, answer, "allowed", "denied"),
      };
    }
    case "exec": {
      const [source, file, ...flags] = args;
      expectArguments(
        args,
        2,
        2 + flags.filter((flag) => /^(nnp|nosuid)$/.test(flag)).length,
        "exec SOURCE FILE [nnp] [nosuid]",
      );
      const result = explainExec(server, source, file, {
        nnp: flags.includes("nnp"),
        nosuid: flags.includes("nosuid"),
      });
      return entering(result.allowed ? result.context : null, { kind: "exec", result });
    }
    case "login": {
      expectArguments(args, 2, 3, "login NAME FROM [ROLE]");
      const result = explainLogin(server, { login: args[0], from: args[1], role: args[2] });
      return entering(result.allowed ? result.context : null, { kind: "login", result });
    }
    case "label": {
      expectArguments(args, 1, 2, "label PATH [CLASS]");
      const result = labelPath(fileContextsOf(server.policy), args[0], args[1]);
      const answer = result.context ?? "<<none>>";
      return {
        answer,
        evidence: { kind: "label", result },
        matches: (expected: string): boolean => expected === answer || sameWords(server.policy, expected, answer),
      };
    }
    default:
      return observeCall(server, words);
  }
}
