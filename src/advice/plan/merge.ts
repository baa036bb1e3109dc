// The changes of many cures as the fewest commands, in an order that works.

import { groupBy } from "../../base/memo.ts";
import { foldersAbove } from "../../base/paths.ts";
import type { FcontextChange, RestoreconChange } from "../../machine/admin/change.ts";
import { type Change, formatChange, isStatementChange, type StatementChange } from "../../machine/change.ts";

import { switchesOf } from "../fix.ts";

/** Keeps a command short enough to read. */
const MAX_PATHS_IN_A_COMMAND = 8;

function distinct<T extends Change>(changes: readonly T[]): T[] {
  return [...new Map(changes.map((change) => [formatChange(change), change])).values()];
}

function mergedRestorecons(changes: readonly RestoreconChange[]): RestoreconChange[] {
  const singles = distinct(changes.flatMap((change) => change.paths.map((path) => ({ ...change, paths: [path] }))));
  const trees = groupBy(
    singles.filter(({ recursive }) => recursive),
    ({ paths }) => paths[0],
  );
  const isCovered = (change: RestoreconChange): boolean =>
    [...foldersAbove(change.paths[0]), change.paths[0]].some((folder) =>
      trees.get(folder)?.some((tree) => tree !== change && (tree.force || !change.force)),
    );
  const alike = groupBy(
    singles.filter((change) => !isCovered(change)),
    ({ recursive, force }) => `${Boolean(recursive)} ${Boolean(force)}`,
  );
  return [...alike.values()].flatMap((group) => {
    const paths = group.map((change) => change.paths[0]).sort();
    const pieces = groupBy(paths.keys(), (i) => Math.floor(i / MAX_PATHS_IN_A_COMMAND));
    return Array.from(pieces.values(), (indexes) => ({ ...group[0], paths: indexes.map((i) => paths[i]) }));
  });
}

/** One rule for each source, target and class. */
function mergedStatements(statements: readonly StatementChange[]): StatementChange[] {
  const keyOf = (each: StatementChange): string =>
    each.kind === "allow" ? `allow ${each.source} ${each.target}:${each.class}` : formatChange(each);
  const merged = Array.from(groupBy(statements, keyOf), ([key, [first, ...others]]): [string, StatementChange] => {
    if (first.kind !== "allow") return [key, first];
    const permissions = [first, ...others].flatMap((each) => (each.kind === "allow" ? each.permissions : []));
    return [key, { ...first, permissions: [...new Set(permissions)].sort() }];
  });
  return merged.sort(([a], [b]) => (a < b ? -1 : 1)).map(([, statement]) => statement);
}

const DECLARED = /^(?:type |\w+_prop\()(\w+)/;
/** A property that several domains use is declared for the widest use. */
const breadthOf = (statement: string): number =>
  ["_restricted_", "_public_"].findIndex((scope) => statement.includes(scope));

/** Android's new types and contexts lines. A type is declared once, and a thing keeps the first label that it is given. */
function mergedAdditions(changes: readonly Change[]): Change[] {
  const statements = changes.flatMap((change) => (change.kind === "add" ? change.statement : []));
  const keyOf = (statement: string): string =>
    DECLARED.exec(statement)?.[1] ?? statement.replace(/ \S+:object_r:\S+/, "");
  return Array.from(groupBy(statements, keyOf).values(), (rivals) => ({
    kind: "add",
    statement: DECLARED.test(rivals[0]) ? rivals.sort((a, b) => breadthOf(b) - breadthOf(a))[0] : rivals[0],
  }));
}

export function merged(changes: readonly Change[]): Change[] {
  const values = switchesOf(changes);
  const all = distinct(changes.filter((change): change is FcontextChange => change.kind === "fcontext"));
  // A folder that has a type for all that is in it needs none for passing through it.
  const trees = new Set(all.flatMap((each) => (stemOf(each) === each.pattern ? [] : stemOf(each))));
  const fcontexts = all.filter(
    (each) => !each.class || ![...foldersAbove(each.pattern), each.pattern].some((path) => trees.has(path)),
  );
  const restorecons = changes.filter((change): change is RestoreconChange => change.kind === "restorecon");
  return [
    // Of the local file contexts, the last that matches wins, so a folder comes before those inside it.
    ...fcontexts.sort((a, b) => foldersAbove(stemOf(a)).length - foldersAbove(stemOf(b)).length),
    ...mergedRestorecons(restorecons),
    ...distinct(changes.filter(({ kind }) => kind === "chcon" || kind === "port")),
    ...(Object.keys(values).length ? [{ kind: "booleans", values } as const] : []),
    ...mergedAdditions(changes),
    ...mergedStatements(changes.filter(isStatementChange)),
  ];
}

/** The pattern of the path alone. */
export function stemOf({ pattern }: FcontextChange): string {
  return pattern.replace(/\(\/\.\*\)\?$/, "");
}
