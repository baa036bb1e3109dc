// Who listens on a Unix socket, going by who the policy lets make its file.

import { SsimError } from "../../base/errors.ts";
import { Kind } from "../../policy/avtab.ts";
import { bareType } from "../../policy/context.ts";
import { findPermission } from "../../policy/permissions.ts";
import type { Policy } from "../../policy/policy.ts";
import { matchingRows } from "../../ss/access.ts";
import { type Label, labelOf } from "../../ss/server.ts";
import type { File } from "./hooks/walk.ts";
import { ambiguity } from "./programs.ts";
import type { Trace } from "./trace.ts";

/** An attribute with more members stands for domains that may do nearly anything, not for a service's. */
const MAX_MEMBERS = 4;

/** A domain that may make sockets of more types is an administrator's or the service manager's. */
const MAX_SOCKET_TYPES = 15;

interface Makers {
  /** By domain, the types of socket file that a rule for that very type lets it create. */
  readonly allowed: ReadonlyMap<number, ReadonlySet<number>>;
  /** The domains whose sockets get the type by themselves. */
  readonly labelled: ReadonlySet<number>;
}

function makersOf(policy: Policy, type: number): Makers {
  const { kind, source, target, tclass, data, length } = policy.avtab;
  const sockFile = policy.classes.find("sock_file");
  const [allowed, labelled] = [new Map<number, Set<number>>(), new Set<number>()];
  if (!sockFile) return { allowed, labelled };
  const create = findPermission(sockFile, "create");
  for (let row = 0; row < length; row++) {
    if (tclass[row] !== sockFile.value) continue;
    if (kind[row] === Kind.type_transition && data[row] === type) labelled.add(source[row]);
    if (kind[row] !== Kind.allow || !(data[row] & create)) continue;
    const members = policy.types.at(source[row]).isAttribute
      ? policy.typeAttributes.membersOf(source[row]).toArray()
      : [source[row]];
    for (const member of members.length <= MAX_MEMBERS ? members : [])
      allowed.set(member, (allowed.get(member) ?? new Set<number>()).add(target[row]));
  }
  for (const rule of policy.filenameTransitions)
    if (rule.newType === type && rule.tclass === sockFile.value) labelled.add(rule.source);
  return { allowed, labelled };
}

function mayListen(policy: Policy, domain: number): boolean {
  const tclass = policy.classes.find("unix_stream_socket");
  const { kind, data } = policy.avtab;
  return (
    !tclass ||
    matchingRows(policy, domain, domain, tclass).some(
      (row) => kind[row] === Kind.allow && data[row] & findPermission(tclass, "listen"),
    )
  );
}

export function listenerAt(trace: Trace, { path, label }: File): Label {
  const { policy } = trace;
  const { types } = policy;
  const fileType = types.nameOf(label.context.type);
  const { allowed, labelled } = makersOf(policy, label.context.type);
  const stem = (domain: number): string => types.nameOf(domain).replace(/_t$/, "");
  const isNamesake = (domain: number): boolean => fileType.startsWith(`${stem(domain)}_`);
  let candidates = [...allowed]
    .filter(([domain, made]) => made.has(label.context.type) && (made.size <= MAX_SOCKET_TYPES || isNamesake(domain)))
    .flatMap(([domain]) => (mayListen(policy, domain) ? domain : []));
  // Where the service manager makes the socket, as on Android, the names are the only clue.
  if (!candidates.length)
    candidates = types.all.flatMap(({ value, isAttribute }) =>
      !isAttribute && isNamesake(value) && mayListen(policy, value) ? value : [],
    );
  // Each clue narrows the field, unless it would leave nobody.
  for (const clue of [isNamesake, (domain: number): boolean => labelled.has(domain)])
    if (candidates.some(clue)) candidates = candidates.filter(clue);
  const question = `the policy does not tell who listens on ${path}, which is ${fileType}`;
  if (!candidates.length) throw new SsimError(`${question}; name the server after the path`);
  if (candidates.length > 1) throw ambiguity(question, candidates.map((each) => types.nameOf(each)).sort());
  const server = labelOf(policy, bareType(candidates[0]));
  trace.readings.push(
    `The server is taken to be ${server.text}, since the socket is ${fileType}. To ask about another, name it after the path.`,
  );
  return server;
}
