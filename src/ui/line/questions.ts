// Questions in a person's own words.

import { distance } from "fastest-levenshtein";
import { accessRequest } from "../../assertions/requests.ts";
import { orNull, SsimError } from "../../base/errors.ts";
import { closest } from "../../base/suggest.ts";
import { PROTOCOLS } from "../../policy/address.ts";
import { formatContext } from "../../policy/context.ts";
import { findPermission, permissionVector } from "../../policy/permissions.ts";
import type { Policy } from "../../policy/policy.ts";
import { readSubject } from "../../query/operations/subject.ts";
import { findOperation, operationFor, operationsOn } from "../../query/operations/table.ts";
import { parseCanWords, splitPermissions } from "../../query/request.ts";
import type { QueryScope } from "../../query/scope.ts";
import { findPort } from "../../ss/ocontext.ts";
import type { Intent } from "./intent.ts";
import { portIn } from "./names.ts";
import { joinWords, LineError } from "./words.ts";

/** These come before the subject, or between it and what it does. */
export const ASKING =
  /^(why|can|cannot|cant|could|may|will|would|does|did|is|was|deny|(ca|could|wo|does|did|is|was)n['’]t)$/i;
const LINKING = /^(not|be|able|unable|allowed|permitted|denied|fails?|to)$/i;
const FILLER = /^(to|on|from|in|into|at|as|the|a|an|port|file|socket|program|process)$/i;
const FOLDER = /^(folder|directory|dir)$/i;
/** They do not say whether it is to read or to write. */
const VAGUE = /^(access|use|touch)$/;
const ON_FOLDERS: Readonly<Record<string, string>> = { read: "list", create: "mkdir", delete: "rmdir" };

const ANDROID_VERBS: readonly (readonly [RegExp, string])[] = [
  [/^(set|writ)\w* prop(erty)?$/, "setprop"],
  [/^(get|read)\w* prop(erty)?$/, "getprop"],
  [/^(find|get)\w* service$/, "find-service"],
  [/^(add|register)\w* service$/, "add-service"],
];

/** For a type in place of a path: the one permission that an operation is mostly about, where it has another name. */
const MAIN_ACCESS: ReadonlyMap<string, readonly [className: string, permission: string]> = new Map([
  ["stat", ["file", "getattr"]],
  ["list", ["dir", "read"]],
  ["mkdir", ["dir", "create"]],
  ["rmdir", ["dir", "rmdir"]],
  ["delete", ["file", "unlink"]],
  ["symlink", ["lnk_file", "create"]],
  ["chmod", ["file", "setattr"]],
  ["relabel", ["file", "relabelfrom"]],
  ["run", ["file", "execute"]],
  ["listen", ["tcp_socket", "name_bind"]],
  ["connect", ["tcp_socket", "name_connect"]],
  ["signal", ["process", "signal"]],
]);

export const isLinking = (word: string): boolean => ASKING.test(word) || LINKING.test(word);
export const isFiller = (word: string): boolean => FILLER.test(word) || FOLDER.test(word);

/** Without the leading words that pass the test. The last word always stays. */
export function dropWhile(words: readonly string[], test: (word: string) => boolean): readonly string[] {
  return words.slice(words.findIndex((word, i) => i === words.length - 1 || !test(word)));
}

/** The operation's word in `reads`, `writing` or `running`. */
export function verbIn(word: string): string | undefined {
  const lower = word.toLowerCase();
  const stem = lower.replace(/(s|ing)$/, "");
  return [lower, stem, `${stem}e`, stem.replace(/(.)\1$/, "$1")].find(findOperation);
}

/** What is done, and to what. */
interface Deed {
  readonly verb: string;
  readonly args: readonly string[];
  readonly isOnFolder: boolean;
}

/** `sets the property` and `find a service`, as one word. */
function androidVerb(word: string, rest: readonly string[]): string[] | undefined {
  const [noun = "", ...args] = dropWhile(rest, isFiller);
  const phrase = `${word} ${noun}`.toLowerCase();
  const verb = ANDROID_VERBS.find(([pattern]) => pattern.test(phrase))?.[1];
  return verb ? [verb, ...args] : undefined;
}

function deedIn(words: readonly string[]): Deed {
  const [word, ...rest] = androidVerb(words[0], words.slice(1)) ?? words;
  const isOnFolder = rest.some((each) => FOLDER.test(each));
  const verb = verbIn(word) ?? word;
  const onFolder = isOnFolder && ON_FOLDERS[findOperation(verb)?.name ?? ""];
  return { verb: onFolder || verb, args: rest.filter((each) => !isFiller(each)), isOnFolder: isOnFolder && !onFolder };
}

/** The class and the permission that a verb stands for. It may be a permission itself. */
function mainAccess(policy: Policy, { verb, isOnFolder }: Omit<Deed, "args">): readonly [string, string] | undefined {
  const has = ([name, permission]: readonly [string, string]): boolean => {
    const tclass = policy.classes.find(name);
    return Boolean(tclass && findPermission(tclass, permission));
  };
  const name = findOperation(verb)?.name ?? verb;
  const known = MAIN_ACCESS.get(name);
  const classes = isOnFolder ? ["dir"] : ["file", "dir", "process"];
  const candidates = known
    ? [[isOnFolder ? "dir" : known[0], known[1]] as const]
    : classes.map((each) => [each, name] as const);
  return candidates.find(has);
}

const lettersOf = (word: string): string => [...word].sort().join("");
const isOneSlip = (typed: string, meant: string): boolean =>
  distance(typed, meant) <= 1 || lettersOf(typed) === lettersOf(meant);

/** A word that names no program or type is taken for an account, unless it looks like a slip. */
function subjectIn(scope: QueryScope, word: string, rest: readonly string[], notes: string[]): string {
  try {
    readSubject(scope, word);
    return word;
  } catch (error) {
    const account = `user:${word}`;
    const mayBeAccount = /^[a-z][\w.-]*$/i.test(word) && !/_[tru]$/.test(word);
    if (!(error instanceof SsimError) || error.kind !== "unknown-name" || !mayBeAccount) throw error;
    if (!orNull(() => readSubject(scope, account))) throw error;
    const { suggestion } = error;
    if (suggestion && isOneSlip(word.toLowerCase(), suggestion) && word !== "root")
      throw new LineError(`'${word}' is no program or type that the policy knows`, [
        { text: joinWords([suggestion, ...rest]), note: `if ${suggestion} was meant` },
        { text: joinWords([account, ...rest]), note: `if ${word} is somebody's login` },
      ]);
    const nearest = suggestion ? ` (the nearest is ${suggestion})` : "";
    notes.push(`${word} is no program or type that the policy knows${nearest}, so it is taken for somebody's login.`);
    return account;
  }
}

/** For a check, which takes no program and no account. */
function sourceIn(scope: QueryScope, word: string, rest: readonly string[], notes: string[]): string {
  const { label, reading } = readSubject(scope, subjectIn(scope, word, rest, notes));
  if (reading) notes.push(reading);
  return reading ? label.text : word;
}

/** `TARGET CLASS …`, from either way of writing that. Nothing if no class is named there. */
export function targetAndClass(policy: Policy, [target = "", ...rest]: readonly string[]): string[] | undefined {
  const words = rest[0] === ":" ? rest.slice(1) : rest;
  const next = words[0]?.replace(/^:/, "");
  const [, head, tail] = /^([^/].*):([\w.-]+)$/.exec(target) ?? [];
  const isPair = head !== undefined && !head.includes(":") && head !== "user" && head !== "pid";
  if (!isPair && next && policy.classes.find(next)) return [target.replace(/:$/, ""), next, ...words.slice(1)];
  return isPair || (tail && policy.classes.find(tail)) ? [head, tail, ...words] : undefined;
}

function checkIn(scope: QueryScope, subject: string, [target, className, ...rest]: readonly string[]): Intent {
  const notes: string[] = [];
  const source = sourceIn(scope, subject, [target, className, ...rest], notes);
  const { policy } = scope.server;
  const tclass = policy.classes.get(className);
  if (/^[A-Za-z][^:]*$/.test(target) && target !== "self") scope.server.label(target);
  const request = splitPermissions(rest).length
    ? accessRequest([source, target, className, ...rest])
    : ({
        kind: "check",
        source,
        target: target === "self" ? source : target,
        class: className,
        permissions: [],
      } as const);
  if (request.permissions?.length) permissionVector(tclass, request.permissions);
  return { kind: "request", request, notes };
}

const isLabel = (policy: Policy, word = ""): boolean => Boolean(policy.types.find(word)) || /^\w+:\w+:/.test(word);

function unknownVerb(policy: Policy, subject: string, word: string, rest: readonly string[]): SsimError {
  const lineWith = (verb: string): string => joinWords([subject, verb, ...rest]);
  if (VAGUE.test(word))
    return new LineError(
      `to ${word} something can be to read it or to write it, and the policy tells those apart`,
      ["read", "write"].map((verb) => ({ text: lineWith(verb), note: `may it ${verb}?` })),
    );
  if (isLabel(policy, word) || word[0] === "/") {
    if (rest.length) return policy.classes.unknown(rest[0]);
    const choices = [{ text: joinWords([subject, word, "file"]), note: "all that it may do to such a file" }];
    const asked = word[0] === "/" ? [{ text: joinWords([subject, "read", word]), note: "may it read?" }] : [];
    return new LineError(`that names who and what, but not what ${subject} is to do`, [...asked, ...choices]);
  }
  const operations = operationsOn(policy).map(({ name }) => name);
  const suggestion = closest(word, operations) ?? closest(word, policy.types.names());
  const known = `after who it is comes one of ${operations.join(", ")}; or a type and a class`;
  const reason = `'${word}' is no operation and no type${suggestion ? "" : `; ${known}`}`;
  return new SsimError(reason, { kind: "unknown-name", subject: word, suggestion });
}

/** `SUBJECT OPERATION ARG…` or `SUBJECT TARGET CLASS [PERMISSION…]`, among the small words of a sentence. */
export function questionIn(scope: QueryScope, all: readonly string[]): Intent {
  const { policy } = scope.server;
  const [first, ...after] = dropWhile(
    all,
    (word) => (ASKING.test(word) || /^(not|the)$/i.test(word)) && !policy.types.find(word),
  );
  const isAccount = first === "user" && after.length > 2 && !verbIn(after[0]) && !isLinking(after[0]);
  const subject = isAccount ? `user:${after.shift()}` : first;
  if (!after.length)
    throw new SsimError(`say what ${subject} is to do, as in: ${subject} read /etc/hosts, or: ${subject} listen 8080`);
  const words = dropWhile(after, (word) => isLinking(word) && !policy.types.find(word));
  const access = targetAndClass(policy, words);
  // In `read file /etc/hosts`, `file` is no class.
  if (access && (!verbIn(deedIn(words).verb) || policy.types.find(words[0]))) return checkIn(scope, subject, access);

  const deed = deedIn(words);
  const { verb, args } = deed;
  const operation = findOperation(verb);
  const main = args.length === 1 ? mainAccess(policy, deed) : undefined;
  if (main && (operation ? isLabel(policy, args[0]) && operation.name !== "signal" : true)) {
    const intent = checkIn(scope, subject, [args[0], ...main]);
    return { ...intent, notes: [...(intent.notes ?? []), `This asks only about ${main[1]} in the class ${main[0]}.`] };
  }
  if (!operation && words.length === 1 && policy.types.find(subject) && policy.types.find(verb)) {
    const query = { kinds: ["allow", "allowxperm"], source: subject, target: verb, origins: true } as const;
    return { kind: "search", query, notes: ["With no class, this lists the rules between the two."] };
  }
  if (!operation) throw unknownVerb(policy, subject, words[0], words.slice(1));
  const notes: string[] = [];
  const request = parseCanWords([subjectIn(scope, subject, words, notes), verb, ...args]);
  operationFor(verb, request.args);
  if (operation.forms[0].startsWith("PATH") && request.args[0][0] !== "/")
    throw new SsimError(`'${request.args[0]}' is no type, and no path either, which would start with /`, {
      subject: request.args[0],
      suggestion: closest(request.args[0], policy.types.names()),
    });
  return { kind: "request", request: { kind: "can", ...(deed.isOnFolder && { type: "dir" }), ...request }, notes };
}

const WHO = "ask as in: who can read /etc/shadow, or: who TYPE CLASS PERMISSION";

/** The words after `who`. */
export function whoIn(scope: QueryScope, all: readonly string[]): Intent {
  const { policy } = scope.server;
  const words = dropWhile(all, isLinking);
  const who = (target: string, className: string, given: readonly string[], notes: string[] = []): Intent => {
    const permissions = splitPermissions(given);
    if (!permissions.length) throw new SsimError(`name a permission of ${className}; ${WHO}`);
    permissionVector(policy.classes.get(className), permissions);
    if (/^[A-Za-z][^:]*$/.test(target)) policy.types.get(target);
    return { kind: "who", target, class: className, permissions, notes };
  };
  if (words.length < 2) throw new SsimError(WHO);
  const access = verbIn(words[0]) ? undefined : targetAndClass(policy, words);
  if (access) return who(access[0], access[1], access.slice(2));
  const deed = deedIn(words);
  const named = targetAndClass(policy, deed.args);
  if (named?.length === 2) return who(named[0], named[1], [mainAccess(policy, deed)?.[1] ?? deed.verb]);
  const main = mainAccess(policy, deed);
  if (!main) throw new SsimError(`'${words[0]}' is no operation, and no permission on files; ${WHO}`);
  const port = main[0] === "tcp_socket" ? portIn(deed.args) : undefined;
  if (!port && deed.args.length !== 1) throw new SsimError(`name one thing to ${deed.verb}; ${WHO}`);
  const protocol = port?.protocol ?? "tcp";
  const className = port ? `${protocol}_socket` : main[0];
  const portLabel = (number: number): string => {
    if (number > 0xffff) throw new SsimError(`${number} is too large for a port`);
    const entry = findPort(policy, PROTOCOLS.get(protocol) as number, number);
    return entry ? formatContext(policy, entry.context) : scope.server.initialLabel("port").text;
  };
  const target = port ? portLabel(Number(port.number)) : deed.args[0];
  return who(target, className, [main[1]], [`This asks only about ${main[1]} in the class ${className}.`]);
}

/** The words after `what can`: a subject, and `do` or one verb. */
export function rulesOfIn(scope: QueryScope, [subject, word = "do", ...rest]: readonly string[]): Intent {
  const { policy } = scope.server;
  const main = word === "do" ? undefined : mainAccess(policy, deedIn([word]));
  if ((word !== "do" && !main) || !rest.every(isFiller))
    throw new SsimError(`ask as in: what can ${subject} do, or: what can ${subject} write`);
  const party = policy.types.find(subject) ? undefined : readSubject(scope, subject);
  const source = party ? policy.types.nameOf(party.label.context.type) : subject;
  const only = main && { classes: [main[0]], permissions: [main[1]] };
  const notes = [
    ...(party?.reading ? [party.reading] : []),
    "These are its rules; booleans and constraints have a say too.",
  ];
  return { kind: "search", query: { kinds: ["allow"], source, ...only }, notes };
}
