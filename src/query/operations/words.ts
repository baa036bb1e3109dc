// What may come next in a question for `can`, for the shell's and the menu's completion.

import type { NameKind } from "../../machine/android/names.ts";
import type { QueryScope } from "../scope.ts";
import { commandNames } from "../xperms/command.ts";
import { SIGNALS } from "./hooks/processes.ts";
import { subjectNames } from "./subject.ts";
import { findOperation, OPERATIONS } from "./table.ts";

function namesOf({ machine }: QueryScope, kinds: readonly NameKind[]): string[] {
  const contexts = machine.androidContexts();
  return kinds
    .flatMap((kind) => (contexts.has(kind) ? contexts.names(kind) : []))
    .flatMap(({ name }) => (name === "*" ? [] : name));
}

function wordsFor(scope: () => QueryScope, placeholder: string): Iterable<string> {
  switch (placeholder) {
    case "TARGET":
    case "SERVER":
      return subjectNames(scope());
    case "CONTEXT":
      return scope().server.policy.types.all.flatMap(({ name, isAttribute }) => (isAttribute ? [] : name));
    case "PROPERTY":
      return namesOf(scope(), ["property"]);
    case "SERVICE":
      return namesOf(scope(), ["service", "hwservice", "vndservice"]);
    case "SIGNAL":
      return SIGNALS;
    case "COMMAND":
      return commandNames("ioctl").keys();
    default:
      return /^[a-z]/.test(placeholder) ? placeholder.split("|") : [];
  }
}

/** `scope` is asked for only where the words come from the policy. */
export function wordsAfter(scope: () => QueryScope, [subject, word, ...args]: readonly string[]): string[] {
  if (subject === undefined) return [...subjectNames(scope()), "user:"];
  if (word === undefined) return OPERATIONS.map(({ name }) => name);
  return (findOperation(word)?.forms ?? []).flatMap((form) => {
    const placeholders = form.replace(/[[\]]/g, "").split(" ");
    const fits = args.every(
      (arg, i) => !/^[a-z]/.test(placeholders[i] ?? "") || placeholders[i].split("|").includes(arg),
    );
    return fits ? [...wordsFor(scope, placeholders[args.length] ?? "")] : [];
  });
}
