// Puts the question of an assertion to the server, and says which expected answers it bears out.

import { SsimError } from "../base/errors.ts";
import { formatContext } from "../policy/context.ts";
import type { Policy } from "../policy/policy.ts";
import { answer, type Response } from "../query/answer.ts";
import { answerWords, formatAnswer } from "../query/calls/format.ts";
import type { CallName, CallResult, Cell, DecisionResult, TableResult } from "../query/calls/results.ts";
import { type Request, splitPermissions } from "../query/request.ts";
import type { QueryScope } from "../query/scope.ts";
import { concreteType, resolveContext } from "../ss/context.ts";
import { untranslate } from "../ss/mls.ts";

export interface Observation {
  /** As an assertion would expect it. */
  readonly answer: string;
  readonly evidence: Response;
  /** Throws if `expected` could never be an answer. */
  matches(expected: string): boolean;
}

function oneOf(expected: string, answer: string, ...possible: string[]): boolean {
  if (!possible.includes(expected))
    throw new SsimError(`the answer here is one of ${possible.join(", ")}, never '${expected}'`);
  return expected === answer;
}

const wordsIn = (text: string): string[] => text.split(/\s+/);

const KEYWORDS = /^(allowed|denied|valid|invalid|none|<<none>>|xattr|task|transition|genfs|native)$/;

/** Word for word, where any spelling of a context will do, and so will its type alone. */
function sameWords(policy: Policy, expected: readonly string[], got: readonly string[]): boolean {
  const canonical = (word: string): string => {
    if (KEYWORDS.test(word)) return word;
    if (!word.includes(":")) return concreteType(policy, word).name;
    const raw = word.replace(/^((?:[^:]*:){3})(.+)/, (_, head, range) => head + untranslate(policy, range));
    return formatContext(policy, resolveContext(policy, raw));
  };
  const wanted = expected.map(canonical);
  const covers = (word: string, found: string): boolean => word === found || word === found.split(":")[2];
  return wanted.length === got.length && wanted.every((word, i) => covers(word, got[i]));
}

const VECTOR = /\b(allowed|auditallow|dontaudit)\s*\{([^}]*)\}/g;

/** Each of the sets that the expected answer names must be the same; the others may be left out. */
function sameDecision(expected: string, result: DecisionResult): boolean {
  const rest = expected.replace(VECTOR, "").trim();
  if (rest && rest !== "permissive")
    throw new SsimError(`expected sets such as 'allowed { read write }', not '${rest}'`);
  const same = ([, vector, names]: string[]): boolean =>
    splitPermissions([names]).sort().join() === result[vector as "allowed" | "auditallow" | "dontaudit"].join();
  return [...expected.matchAll(VECTOR)].every(same) && (!rest || result.permissive);
}

type Comparison = Omit<Observation, "evidence">;

function choice(answer: string, ...possible: string[]): Comparison {
  return { answer, matches: (expected) => oneOf(expected, answer, ...possible) };
}

function compareTable({ columns, rows }: TableResult): Comparison {
  const format = (cell: Cell): string => (typeof cell === "boolean" ? (cell ? "on" : "off") : String(cell));
  const padded = (text: string): string => ` ${text} `.replace(/\s+/g, " ");
  return {
    answer: `${rows.length} rows`,
    matches: (expected) =>
      /^\d+ rows?$/.test(expected)
        ? Number.parseInt(expected, 10) === rows.length
        : rows.some((row) => padded(columns.map((column) => format(row[column])).join(" ")).includes(padded(expected))),
  };
}

function compareCall(policy: Policy, name: CallName, result: CallResult): Comparison {
  const answer = formatAnswer(name, result);
  switch (result.kind) {
    case "decision":
      return { answer, matches: (expected) => sameDecision(expected, result) };
    case "verdict":
      return choice(answer, "allowed", "denied");
    case "dominance":
      return choice(result.low, "eq", "dom", "domby", "incomp");
    case "table":
      return compareTable(result);
    case "labels":
      return { answer, matches: (expected) => sameWords(policy, wordsIn(expected).sort(), answerWords(name, result)) };
    case "label":
    case "invalid":
      return {
        answer,
        matches: (expected) =>
          expected === "valid" || expected === "invalid"
            ? (expected === "invalid") === (result.kind === "invalid")
            : expected === answer || sameWords(policy, wordsIn(expected), answerWords(name, result)),
      };
    default:
      return choice(answer, "ok");
  }
}

/** The context that results, `allowed` or `denied`. */
function compareVerdict(policy: Policy, allowed: boolean, context: string | null): Comparison {
  const answer = allowed && context ? context : "denied";
  return {
    answer,
    matches: (expected) => (expected === "allowed" ? allowed : sameWords(policy, wordsIn(expected), [answer])),
  };
}

function compare(policy: Policy, request: Request, response: Response): Comparison {
  switch (response.kind) {
    case "check":
      return choice(response.explanation.allowed ? "allowed" : "denied", "allowed", "denied");
    case "can":
      return compareVerdict(policy, response.result.allowed, response.result.outcome?.context ?? "allowed");
    case "exec":
    case "login":
      return compareVerdict(policy, response.result.allowed, response.result.context);
    case "label": {
      const answer = response.result.context ?? "<<none>>";
      return { answer, matches: (expected) => expected === answer || sameWords(policy, wordsIn(expected), [answer]) };
    }
    case "call":
      return compareCall(policy, (request as Extract<Request, { kind: "call" }>).name, response.result);
  }
}

export function observe(scope: QueryScope, request: Request): Observation {
  const evidence = answer(scope, request);
  return { ...compare(scope.server.policy, request, evidence), evidence };
}
