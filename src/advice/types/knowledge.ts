// What advice knows of one machine's types. Each fact is worked out when it is first asked for.

import { BoundedCache, cached, once } from "../../base/memo.ts";
import type { Machine } from "../../machine/machine.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import type { Policy } from "../../policy/policy.ts";
import { isAnyOf } from "../../policy/policy.ts";
import { commonDomains } from "../../query/operations/programs.ts";
import { scopeOf } from "../../query/scope.ts";
import { type Generic, genericByPlace, genericTypes } from "./generic.ts";
import { type Kinship, kinOf, tieByName } from "./own.ts";
import { Places } from "./places.ts";
import { type Purpose, purposeOfType } from "./purpose.ts";
import { holdsSecrets } from "./secrets.ts";

export class Knowledge {
  readonly policy: Policy;
  readonly places: Places;
  private readonly kin = new BoundedCache<number, Kinship[]>(64);

  constructor(readonly machine: Machine) {
    this.policy = machine.server.policy;
    this.places = new Places(machine);
  }

  private readonly generics = once(() => genericTypes(this.machine.server));

  readonly generic = cached(
    (type: number): Generic | undefined => this.generics().get(type) ?? genericByPlace(this.policy, this.places, type),
  );

  readonly isSecret = cached(
    (type: number): boolean => !this.generic(type) && holdsSecrets(this.policy, this.places, type),
  );

  readonly purpose = cached((type: number): Purpose => purposeOfType(this.policy, type, this.places.pathsOf(type)));

  /** The types of file that the domain has rules of its own for, less the generic ones. */
  filesOf(domain: number): readonly Kinship[] {
    const find = (): Kinship[] =>
      kinOf(this.policy, domain, [...FILE_CLASS_FLAGS.keys()]).filter(({ type }) => !this.generic(type));
    return this.kin.get(domain) ?? this.kin.put(domain, find());
  }

  readonly commonDomains = once(() => commonDomains(scopeOf(this.machine)));

  /** Whether programs run in it for want of a domain of their own. The service manager's own domain does not count. */
  isCommonDomain(type: number): boolean {
    return isAnyOf(this.policy, type, ["unconfined_service_t", "initrc_t"]);
  }

  /** Whether the type of file is the domain's, rather than another service's or everybody's. */
  owns(domain: number, type: number): boolean {
    if (tieByName(this.policy, domain, type) === "shared") return false;
    return this.filesOf(domain).some((kin) => kin.type === type && (kin.tie === "named" || kin.tie === "family"));
  }

  name(type: number): string {
    return this.policy.types.nameOf(type);
  }
}
