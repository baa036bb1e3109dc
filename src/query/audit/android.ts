// A denial on one of Android's fallback labels, once the policy's source has a label for that very thing.

import { orNull } from "../../base/errors.ts";
import { fallbackOf } from "../../machine/android/fallbacks.ts";
import { lookupName, NAME_KINDS, type Named } from "../../machine/android/names.ts";
import { partsOf } from "../../machine/local/records.ts";
import type { Machine } from "../../machine/machine.ts";
import { isAndroid } from "../../policy/policy.ts";
import type { Circumstances } from "./circumstances.ts";
import type { LoggedAvc } from "./record.ts";

type Logged = Pick<LoggedAvc, "target" | "tclass">;

const fallbackIn = ({ target, tclass }: Logged): ReturnType<typeof fallbackOf> =>
  fallbackOf(partsOf(target).type ?? "", tclass);

/** The property or the service with a fallback label that a record names. */
export function namedIn(question: Logged, { property, service }: Circumstances): Named | undefined {
  const kind = NAME_KINDS.find((each) => each === fallbackIn(question)?.kind);
  const name = kind === "property" ? property : service;
  return kind && name ? { kind, name: lookupName({ kind, name }) } : undefined;
}

/** The label that the policy gives it, unless that is a fallback too, or the record does not say what it is about. */
export function labelInPolicy(machine: Machine, question: Logged, circumstances: Circumstances): string | undefined {
  const fallback = isAndroid(machine.server.policy) ? fallbackIn(question) : undefined;
  if (!fallback) return undefined;
  const named = namedIn(question, circumstances);
  // The file that holds a property is named for the label, and not for the property.
  const path = fallback.kind === "property" ? undefined : circumstances.path;
  const find = (): string | null =>
    named
      ? machine.androidContexts().labelOf(named).context
      : path
        ? machine.disk().labelOf(path, question.tclass).text
        : null;
  const target = orNull(find);
  return target && !fallbackIn({ ...question, target }) ? target : undefined;
}
