// What semanage has already set on a policy's machine, for commands that modify and delete it.
import { join } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { memo, once } from "../../base/memo.ts";
import { isFile, readBytes } from "../../io/files.ts";
import type { LoginMapping, Policy } from "../../policy/policy.ts";
import { readBinary } from "../binary/read.ts";
import { Inputs } from "../input/inputs.ts";
import type { LoadedPolicy } from "../input/loaded.ts";
import { type LocalLabels, NO_LOCAL_LABELS, readLocalLabels } from "./local-labels.ts";
import { localLogins, localUserNames } from "./local-users.ts";

export interface StoredSettings {
  labels(): LocalLabels;
  users(): readonly string[];
  logins(): readonly LoginMapping[];
  /** The policy as its modules have it. */
  linked(): Policy;
}

export const storedSettings = memo(({ policy, layout: { store }, local }: LoadedPolicy): StoredSettings => {
  const read = <T>(none: T, reader: (inputs: Inputs, store: string, policy: Policy) => T): (() => T) =>
    once(() => {
      try {
        return store === undefined ? none : reader(new Inputs(), store, policy);
      } catch (error) {
        // Then this compiled policy was not built with them.
        if (error instanceof SsimError) return none;
        throw error;
      }
    });
  return {
    labels: read(NO_LOCAL_LABELS, readLocalLabels),
    users: read([], localUserNames),
    logins: read([], localLogins),
    linked: once(() => {
      const path = store === undefined ? "" : join(store, "policy.linked");
      return local.linked ?? (isFile(path) ? readBinary(readBytes(path), path) : policy);
    }),
  };
});
