// Who is meant by a context, a type, a program's path or name, or `user:NAME`.

import { posix } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { groupBy } from "../../base/memo.ts";
import { unknownName } from "../../base/suggest.ts";
import { partsOf } from "../../machine/local/records.ts";
import { isAndroid, isDomain } from "../../policy/policy.ts";
import type { Label } from "../../ss/server.ts";
import { type QueryScope, readLabelOrType } from "../scope.ts";
import { explainLogin } from "./login.ts";
import { ambiguity, type Party, programDomain, programNames, programPaths } from "./programs.ts";
import type { Trace } from "./trace.ts";

function withoutDomain({ server }: QueryScope, path: string): SsimError {
  return new SsimError(
    isAndroid(server.policy)
      ? `${path} has no domain of its own, so init cannot start it; name whoever runs it, or ask 'can init run ${path}' for the fix`
      : `${path} has no domain of its own, and runs as whoever starts it; name them, as in user:alice or httpd_t`,
  );
}

function account(scope: QueryScope, login: string): Party {
  if (!login) throw new SsimError("name the account, as in user:alice");
  const { context, from, allowed, steps } = explainLogin({ ...scope, adviser: undefined }, { login });
  if (!context)
    throw new SsimError(
      `${login} gets no valid context at login: ${steps.at(-1)?.reason}; 'ssim login' shows each step`,
    );
  const refused = allowed ? "" : ", although that may not enter it";
  return {
    label: scope.server.label(context),
    reading: `${login} logs in as ${context}, through ${partsOf(from).type}${refused}.`,
  };
}

function programAt(scope: QueryScope, path: string): Party {
  const found = programDomain(scope, posix.resolve(path));
  if (!found) throw withoutDomain(scope, path);
  return { ...found, reading: `${path} ${found.reading}.` };
}

function programNamed(scope: QueryScope, name: string): Party {
  const { server, machine } = scope;
  const { types } = server.policy;
  const hasPaths = machine.hasFileContexts();
  const paths = hasPaths && /^[^/.][^/]*$/.test(name) ? programPaths(scope, name) : [];
  const programs = paths.flatMap((path) => {
    const found = programDomain(scope, path);
    return found ? [{ path, ...found }] : [];
  });
  const distinct = [...groupBy(programs, ({ label }) => label.context.type).values()].map(([first]) => first);
  const chosen =
    distinct.length > 1
      ? distinct.find(({ label }) => types.nameOf(label.context.type) === `${name}_t`)
      : distinct.at(0);
  if (chosen) return { label: chosen.label, reading: `${name} is ${chosen.path}, which ${chosen.reading}.` };
  if (distinct.length)
    throw ambiguity(
      `several programs are called ${name}`,
      distinct.map(({ path, label }) => `${path} (${types.nameOf(label.context.type)})`),
    );

  const type = [name, name.replaceAll("-", "_")]
    .map((each) => types.find(`${each}_t`))
    .find((each) => each && !each.isAttribute);
  if (type && isDomain(server.policy, type.value))
    return { label: server.label(type.name), reading: `${name} is taken to mean the type ${type.name}.` };
  if (paths.length) throw withoutDomain(scope, paths[0]);
  // An attribute is refused in words of its own.
  if (types.find(name)) return { label: server.label(name) };
  throw unknownName(
    `'${name}' is neither a type nor a program with a domain of its own (for another program, give its path, or whoever starts it, as in user:alice)`,
    name,
    // Nearly any short word is one slip from some program.
    name.length > 3 ? subjectNames(scope) : [],
  );
}

/** The words that can be a subject, programs first. */
export function subjectNames(scope: QueryScope): string[] {
  const domains = scope.server.policy.types.all
    .filter(({ value, isAttribute }) => !isAttribute && isDomain(scope.server.policy, value))
    .map(({ name }) => name);
  const programs = scope.machine.hasFileContexts() ? programNames(scope) : [];
  const running = scope.machine.live?.processes.names() ?? [];
  return [...new Set([...running, ...programs, ...domains, ...domains.map((name) => name.replace(/_t$/, ""))])];
}

export function readSubject(scope: QueryScope, word: string): Party {
  const running = /^\d+$/.test(word) ? undefined : scope.machine.processLabel(word);
  if (running) return { label: running, reading: running.reading };
  if (word[0] === "/") return programAt(scope, word);
  if (/^user:[^:]*$/.test(word)) return account(scope, word.slice(5));
  const isLabel = /:|^\d+$/.test(word) || scope.server.policy.types.find(word)?.isAttribute === false;
  return isLabel ? { label: readLabelOrType(scope, word) } : programNamed(scope, word);
}

/** The process at the other end of an operation. */
export function otherParty(trace: Trace, word: string): Label {
  if (word === "self") return trace.subject;
  const { label, reading } = readSubject(trace.scope, word);
  if (reading) trace.readings.push(reading);
  return label;
}
