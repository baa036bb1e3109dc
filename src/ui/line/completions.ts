// What may come next on the menu's line.

import { memo } from "../../base/memo.ts";
import { isConfKeyword } from "../../loader/conf/parse.ts";
import { spellingsOf, withoutPrefix } from "../../machine/admin/options.ts";
import { PROGRAMS } from "../../machine/admin/parse.ts";
import { commandWordsAfter } from "../../machine/admin/words.ts";
import type { WhatIfs } from "../../machine/what-ifs.ts";
import { isDomain, type Policy } from "../../policy/policy.ts";
import { CALLS } from "../../query/calls/table.ts";
import { subjectNames } from "../../query/operations/subject.ts";
import { findOperation, operationsOn } from "../../query/operations/table.ts";
import { wordsAfter } from "../../query/operations/words.ts";
import type { QueryScope } from "../../query/scope.ts";
import { type Completion, complete, completeWord, type FieldKind } from "../complete.ts";
import { callCalled, NAME_KINDS, symbolsCalled, tablesOf } from "./names.ts";
import { pathsBeside, realPathsBeside } from "./paths.ts";
import { ASKING, isFiller, isLinking, targetAndClass, verbIn } from "./questions.ts";
import { COMMANDS, TOOLS, type Tool } from "./tools.ts";

const STARTS: ReadonlyMap<string, string> = new Map([
  ...[...COMMANDS, ...TOOLS].map(([name, { note }]) => [name, note] as const),
  ...PROGRAMS.map((name) => [name, "a command to try"] as const),
  ["allow", "add a rule"],
  ["port", "a port's label"],
]);

/** What the value of a tool's flag is, by the flag's name. */
const FLAG_VALUES: Readonly<Record<string, keyof ReturnType<typeof tablesOf>>> = {
  source: "type",
  target: "type",
  default: "type",
  attribute: "type",
  type: "type",
  class: "class",
  boolean: "boolean",
  bool: "boolean",
  role: "role",
  user: "user",
  seuser: "user",
};

/** By the what-ifs too, since file contexts bring programs. */
const known = memo((_: Policy) => memo((_: WhatIfs): { subjects?: Set<string>; first?: string[] } => ({})));

function subjectsOf(scope: QueryScope): Set<string> {
  const kept = known(scope.server.policy)(scope.machine.whatIfs);
  kept.subjects ??= new Set(subjectNames(scope));
  return kept.subjects;
}

function firstWords(scope: QueryScope): string[] {
  const { policy } = scope.server;
  const kept = known(policy)(scope.machine.whatIfs);
  const symbols = (): string[] => Object.values(tablesOf(policy)).flatMap(({ all }) => all.map(({ name }) => name));
  kept.first ??= [
    ...new Set([...STARTS.keys(), ...subjectsOf(scope), ...CALLS.map(({ name }) => name), ...symbols(), "user:"]),
  ];
  return kept.first;
}

const concreteNames = memo(({ types }: Policy) =>
  types.all.flatMap(({ name, isAttribute }) => (isAttribute ? [] : name)),
);

function noteOn(scope: QueryScope, word: string): string | undefined {
  const { policy, booleans } = scope.server;
  if (word[0] === "/") return word.endsWith("/") ? "folder" : "file";
  if (word[0] === "-") return "option";
  if (word === "user:") return "somebody's login";
  const [symbol] = symbolsCalled(policy, word);
  if (symbol?.of === "boolean") return `boolean, ${booleans.isOn(policy.booleans.get(word).value) ? "on" : "off"}`;
  if (symbol?.of === "type" && isDomain(policy, policy.types.get(word).value)) return "domain";
  return symbol?.of;
}

/** The line so far, and the ways to go on with its last word. */
class Line {
  /** All before the last word. */
  private readonly head: string;
  readonly last: string;

  constructor(
    readonly scope: QueryScope,
    private readonly text: string,
  ) {
    this.head = text.slice(0, text.lastIndexOf(" ") + 1);
    this.last = text.slice(this.head.length);
  }

  get earlier(): string[] {
    return this.head.split(" ").filter(Boolean);
  }

  /** `note` says what a word is, where the policy's own name for that is wrong or missing. */
  words(words: Iterable<string>, note?: (word: string) => string | undefined, otherwise?: string): Completion[] {
    return completeWord(this.text, () => words).map((each) => {
      const word = each.value.slice(this.head.length);
      return { ...each, note: note?.(word) ?? noteOn(this.scope, word) ?? otherwise, partial: /[:/]$/.test(word) };
    });
  }

  /** As a form's field of that kind would, from `start` on. */
  field(kind: FieldKind, otherwise: string, values = {}, start = this.head.length): Completion[] {
    return complete(this.scope.server, kind, this.text.slice(start), values).map((each) => {
      const word = /[\w.-]*$/.exec(each.value)?.[0] ?? "";
      const own = kind === "permissions" || each.value.split(":").length > 2 ? undefined : noteOn(this.scope, word);
      return { ...each, value: this.text.slice(0, start) + each.value, note: each.note?.trim() || own || otherwise };
    });
  }

  paths(): Completion[] {
    const { machine } = this.scope;
    const { live } = machine;
    if (!/^(\/|$)/.test(this.last) || !(live || machine.hasFileContexts())) return [];
    const all = live ? realPathsBeside(live.files, this.last) : pathsBeside(machine.fileContexts(), this.last);
    return this.words(all.filter((path) => path.startsWith(this.last)));
  }

  objects(): Completion[] {
    if (this.last[0] === "/") return this.paths();
    return this.last.includes(":")
      ? this.field("label", "context")
      : this.words(concreteNames(this.scope.server.policy));
  }

  subjects(): Completion[] {
    if (/^\/|:/.test(this.last)) return this.objects();
    return this.words([...subjectsOf(this.scope), "user:"], undefined, "program");
  }

  operations(): Completion[] {
    const names = operationsOn(this.scope.server.policy).flatMap(({ name }) =>
      name.startsWith(this.last) ? name : [],
    );
    return this.words(names, (word) => findOperation(word)?.forms[0]);
  }
}

/** After the one who asks: `TARGET CLASS PERMISSION…`. */
function afterSource(line: Line, words: readonly string[]): Completion[] {
  const { policy } = line.scope.server;
  if (!words.length) {
    const [, type] = /^([\w.-]+):[\w-]*$/.exec(line.last) ?? [];
    if (!type || !policy.types.find(type)) return line.objects();
    return line.words(
      policy.classes.all.map(({ name }) => `${type}:${name}`),
      () => "class",
    );
  }
  const [, className, ...taken] = targetAndClass(policy, words) ?? [];
  const tclass = className === undefined ? undefined : policy.classes.find(className);
  if (tclass)
    return line.words(
      tclass.permissions.filter((name) => name && !taken.includes(name)),
      () => "permission",
    );
  const isTarget = words.length === 1 && (policy.types.find(words[0]) || /^self$|^\/|:/.test(words[0]));
  return isTarget ? line.field("class", "class") : [];
}

function inQuestion(line: Line, words: readonly string[]): Completion[] {
  const { scope } = line;
  const start = words.findIndex((word) => !ASKING.test(word));
  if (start < 0) return line.subjects();
  const [subject, ...after] = words.slice(start);
  const isKnown = subjectsOf(scope).has(subject) || scope.server.policy.types.find(subject) || /^\/|:/.test(subject);
  const [word, ...rest] = after.filter((each) => !isLinking(each));
  // Any other word may be somebody's login.
  if (word === undefined) {
    const operations = line.operations();
    return operations.length || !isKnown ? operations : afterSource(line, []);
  }
  const verb = verbIn(word);
  if (!verb) return isKnown ? afterSource(line, [word, ...rest]) : [];
  const args = rest.filter((each) => !isFiller(each));
  const placeholders = findOperation(verb)?.forms.map((form) => form.split(" ")) ?? [];
  const takesPath = placeholders.some(
    (form) => /^(PATH|NEW)$/.test(form[args.length]) && (form[0] !== "unix" || args[0] === "unix"),
  );
  if (takesPath) return /^[A-Za-z]/.test(line.last) && !args.length ? line.objects() : line.paths();
  if (placeholders[0][args.length] === "TARGET") return line.subjects();
  return line.words(
    wordsAfter(() => scope, [subject, verb, ...args]),
    undefined,
    `for ${verb}`,
  );
}

function inWho(line: Line, words: readonly string[]): Completion[] {
  const rest = words.filter((word) => !isLinking(word));
  if (!words.length) return [...line.words(["can"], () => "and an operation"), ...(line.last ? line.objects() : [])];
  if (!rest.length) return line.operations();
  if (!verbIn(rest[0])) return afterSource(line, rest);
  return rest.slice(1).every(isFiller) ? line.objects() : [];
}

function inCall(line: Line, [name, ...args]: readonly string[]): Completion[] {
  if (name === undefined)
    return line.words(
      CALLS.map((call) => call.name),
      (word) => callCalled(word)?.summary,
    );
  const param = callCalled(name)?.params[args.length];
  return param ? line.field(param.kind, param.name) : [];
}

function inTool(line: Line, name: string, { options }: Tool, args: readonly string[]): Completion[] {
  const { policy } = line.scope.server;
  const flagOf = (word = ""): string | undefined =>
    Object.keys(options).find(
      (flag) => options[flag].endsWith(":") && (word === `--${flag}` || word === `-${options[flag][0]}`),
    );
  const flag = flagOf(args.at(-1));
  if (flag === "perms") {
    const className = args.find((_, i) => flagOf(args[i - 1]) === "class");
    return line.field("permissions", "permission", { class: className ?? "file" });
  }
  if (flag === "type" && !/info$/.test(name)) return [];
  if (flag) return flag in FLAG_VALUES ? line.words(tablesOf(policy)[FLAG_VALUES[flag]].names()) : [];
  if (line.last[0] === "-" || /(search|info)$/.test(name)) return line.words(spellingsOf(options));
  const operands = args.filter((word, i) => word[0] !== "-" && !flagOf(args[i - 1]));
  switch (name) {
    case "can":
      return inQuestion(line, operands);
    case "who":
      return inWho(line, operands);
    case "call":
      return inCall(line, operands);
    case "check":
      return operands.length ? afterSource(line, operands.slice(1)) : line.objects();
    case "exec":
      return operands.length < 2 ? line.objects() : [];
    case "getsebool":
      return operands.length ? [] : line.words(policy.booleans.names());
    default:
      return operands.length || name === "login" ? [] : line.paths();
  }
}

/** Each value is the whole line. The first call reads the file contexts. */
export function completions(scope: QueryScope, text: string): Completion[] {
  if (!text.trim() || text.length > 1000 || /[\n\r]|;\s*$/.test(text)) return [];
  const line = new Line(scope, text);
  const { policy } = scope.server;
  const typed = line.earlier.filter((word, i) => i || !/^[$#%]$/.test(word));
  const words = typed[0] === "ssim" || typed[0] === "sudo" ? typed.slice(1) : typed;
  const [first, ...rest] = words;
  if (first === undefined) {
    if (typed[0] === "ssim") return line.words(COMMANDS.keys(), (word) => STARTS.get(word));
    if (typed[0] === "sudo") return line.words([...PROGRAMS, ...TOOLS.keys()], (word) => STARTS.get(word));
    if (/^\/|:/.test(line.last)) return line.objects();
    return line.words(
      firstWords(scope),
      (word) => STARTS.get(word) ?? CALLS.find(({ name }) => name === word)?.summary,
      "program",
    );
  }
  const tool = COMMANDS.get(first) ?? TOOLS.get(first);
  if (tool) return inTool(line, first, tool, rest);
  if (PROGRAMS.includes(withoutPrefix(words)[0]))
    return line.last[0] === "/"
      ? line.paths()
      : line.words(
          commandWordsAfter(() => policy, words),
          undefined,
          `for ${first}`,
        );
  if (callCalled(first) && !policy.types.find(first)) return inCall(line, words);
  const kind = NAME_KINDS.get(first);
  if (kind && kind !== "interface" && kind !== "context" && !rest.length)
    return line.words(tablesOf(policy)[kind === "attribute" ? "type" : kind].names());
  if (!isConfKeyword(first)) return inQuestion(line, words);
  const isPermission = /^(\w*allow|dontaudit)$/.test(first) && rest.some((word) => word.includes(":"));
  return line
    .field("statement", "name", {}, text.indexOf(first))
    .map((each) => (isPermission ? { ...each, note: "permission" } : each));
}
