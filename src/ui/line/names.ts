// A word on its own: a name, a path, a context, a port or a call.

import { posix } from "node:path";
import { orNull, SsimError } from "../../base/errors.ts";
import { closest, unknownName } from "../../base/suggest.ts";
import { NAME_KINDS as ANDROID_KINDS } from "../../machine/android/names.ts";
import { historyOf } from "../../machine/disk.ts";
import { checkLabelRequest } from "../../machine/file-contexts/lookup.ts";
import { succeeds } from "../../machine/refused.ts";
import type { Policy } from "../../policy/policy.ts";
import { usageOf } from "../../query/calls/call.ts";
import { CALLS, type NamedCall } from "../../query/calls/table.ts";
import { readSubject } from "../../query/operations/subject.ts";
import type { QueryScope } from "../../query/scope.ts";
import { parseUserContext } from "../../ss/context.ts";
import type { Example, Intent, NameKind } from "./intent.ts";
import { LineError } from "./words.ts";

type Named = Extract<Intent, { kind: "name" }>;

/** The words that say which kind of name follows. */
export const NAME_KINDS: ReadonlyMap<string, NameKind> = new Map([
  ...(["type", "attribute", "role", "user", "boolean", "class", "interface"] as const).map(
    (kind) => [kind, kind] as const,
  ),
  ["bool", "boolean"],
  ["domain", "type"],
]);

export function tablesOf(policy: Policy) {
  const { types, roles, users, booleans, classes } = policy;
  return { type: types, role: roles, user: users, boolean: booleans, class: classes } as const;
}

/** Each symbol of the policy that goes by the word. */
export function symbolsCalled(policy: Policy, word: string): Named[] {
  return Object.entries(tablesOf(policy)).flatMap(([kind, table]): Named[] => {
    const symbol = table.find(word);
    if (!symbol) return [];
    const of = kind === "type" && policy.types.get(word).isAttribute ? "attribute" : (kind as NameKind);
    const notes = symbol.name === word ? undefined : [`${word} is an alias of ${symbol.name}.`];
    return [{ kind: "name", of, name: symbol.name, notes }];
  });
}

export function nameOfKind({ server, machine }: QueryScope, kind: NameKind, word: string): Intent {
  if (kind === "interface") return { kind: "name", of: kind, name: machine.loaded.interfaces().get(word).name };
  const table = kind === "attribute" || kind === "context" ? "type" : kind;
  const found = symbolsCalled(server.policy, word).find(({ of }) => (of === "attribute" ? "type" : of) === table);
  if (found) return found;
  throw tablesOf(server.policy)[table].unknown(word);
}

export const callCalled = (word: string): NamedCall | undefined =>
  CALLS.find(({ name, verb }) => word === name || word === verb);

export function callWith(call: NamedCall, args: readonly string[]): Intent {
  const { name, params } = call;
  if (args.length > params.length)
    throw new SsimError(`'${args[params.length]}' is one argument too many: ${name} takes ${usageOf(call) || "none"}`);
  const isWhole = params.every(({ optional }, i) => optional || args[i]) && (args.length || !params.length);
  return isWhole ? { kind: "request", request: { kind: "call", name, args } } : { kind: "call", name, args };
}

/** The answer is the path's default, so a note gives the label that the file has if that is another. */
export function labelOfPath({ machine }: QueryScope, path: string, className?: string): Intent {
  checkLabelRequest(path);
  const { context } = machine.defaultLabel(path, className);
  const label = orNull(() => machine.disk().labelOf(posix.resolve(path), className ?? "file"));
  const history = label ? historyOf(path, label) : [];
  const notes = history.length || !label || context !== null ? history : [`${path} is taken to be ${label.text}.`];
  return { kind: "request", request: { kind: "label", path, class: className }, notes };
}

/** `8080`, `tcp/8080`, `8080/udp` or `udp 53`. */
export function portIn(words: readonly string[]): { protocol?: string; number: string } | undefined {
  const [, before, number, after] =
    /^(?:(tcp|udp|dccp|sctp)[ /])?(\d{1,5})(?:[ /](tcp|udp|dccp|sctp))?$/.exec(words.join(" ").toLowerCase()) ?? [];
  return number && !(before && after) ? { protocol: before ?? after, number } : undefined;
}

export function labelOfPort({ protocol, number }: NonNullable<ReturnType<typeof portIn>>): Intent {
  const request = { kind: "call", name: "port_sid", args: [protocol ?? "tcp", number] } as const;
  return { kind: "request", request, notes: protocol ? [] : [`${number} is taken for a TCP port.`] };
}

function contextCalled({ server, machine }: QueryScope, word: string): Intent {
  const process = machine.processLabel(word);
  if (process?.reading) return { kind: "name", of: "context", name: process.text, notes: [process.reading] };
  if (/^user:[^:]+$/.test(word)) return { kind: "request", request: { kind: "login", login: word.slice(5) } };
  if (succeeds(() => parseUserContext(server.policy, word))) return { kind: "name", of: "context", name: word };
  // The call says what is wrong with it.
  return { kind: "request", request: { kind: "call", name: "context_to_sid", args: [word] } };
}

function unknownWord(scope: QueryScope, word: string): Intent {
  const { policy } = scope.server;
  const program = orNull(() => readSubject(scope, word));
  if (program?.reading)
    return {
      kind: "name",
      of: "type",
      name: policy.types.nameOf(program.label.context.type),
      notes: [program.reading],
    };
  const names = [
    ...Object.values(tablesOf(policy)).flatMap((table) => [...table.names()]),
    ...CALLS.map(({ name }) => name),
  ];
  // Reading the interfaces takes a second, which a slip in a type's name is not worth.
  const mayBeInterface = /^[a-z]\w*_\w+$/.test(word) && !/_[tru]$/.test(word);
  if (mayBeInterface && orNull(() => scope.machine.loaded.interfaces())?.all.has(word))
    return { kind: "name", of: "interface", name: word };
  const parts = closest(word, names) ? [] : names.filter((name) => name.includes(word));
  const reason = `the policy has nothing called '${word}'`;
  if (!parts.length) throw unknownName(reason, word, names, "ask as in PROGRAM read PATH, or paste a denial");
  const shortest = parts.sort((a, b) => a.length - b.length).slice(0, 5);
  throw new LineError(
    `${reason}, but other names have that in them`,
    shortest.map((text) => ({ text, note: symbolsCalled(policy, text)[0]?.of ?? "call" })),
  );
}

/** On Android: a service that has an entry or looks like one, and any other word with a dot as a property. */
function labelOfName({ machine, server }: QueryScope, path: string): Intent | undefined {
  const contexts = machine.androidContexts();
  const isListed = (kind: (typeof ANDROID_KINDS)[number]): boolean =>
    contexts.has(kind) && contexts.names(kind).some(({ name }) => name === path);
  const byForm = path.includes("::")
    ? "hwservice"
    : /^[^:]+\.I[A-Z]/.test(path)
      ? "service"
      : /^[a-z][^:]*\./.test(path) && "property";
  const kind = symbolsCalled(server.policy, path).length ? undefined : (ANDROID_KINDS.find(isListed) ?? byForm);
  if (!kind || !contexts.has(kind)) return undefined;
  return { kind: "request", request: { kind: "label", path, class: kind }, notes: [`${path} is taken for a ${kind}.`] };
}

export function loneWord(scope: QueryScope, word: string): Intent {
  if (word[0] === "/") return labelOfPath(scope, word);
  const named = labelOfName(scope, word);
  if (named) return named;
  if (word.includes(":")) return contextCalled(scope, word);
  const port = portIn([word]);
  if (port && scope.server.sids.entries().some(({ sid }) => String(sid) === word))
    throw new LineError(`${word} could be a SID or a port`, [
      { text: `sid_to_context ${word}`, note: "the SID's context" },
      { text: `port tcp ${word}`, note: "the port's label" },
    ]);
  if (port) return labelOfPort(port);
  const [symbols, call] = [symbolsCalled(scope.server.policy, word), callCalled(word)];
  const readings: Example[] = [
    ...symbols.map(({ of }) => ({ text: `${of} ${word}`, note: `look up the ${of}` })),
    ...(call ? [{ text: `call ${call.name}`, note: call.summary }] : []),
  ];
  if (readings.length > 1) throw new LineError(`'${word}' is the name of ${readings.length} things`, readings);
  return symbols.at(0) ?? (call ? callWith(call, []) : unknownWord(scope, word));
}
