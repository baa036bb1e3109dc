import { type ActivePolicy, withBooleanDefaults } from "../../ss/conditional.ts";
import { byText } from "../setools.ts";
import { type Component, LISTINGS, type ListingFlag } from "./listings.ts";
import { statistics } from "./statistics.ts";

/** The listings to make, by seinfo's flags: `true` for all of a kind, or the name, class or port to look for. */
export type InfoQuery = { readonly [Flag in ListingFlag]?: boolean | string } & {
  /** Every listing, and the statistics. */
  readonly all?: boolean;
};

/** The statistics are there unless particular listings were asked for. */
export type Info = {
  readonly policy: string;
  readonly version?: number;
  readonly mls: boolean;
  readonly handleUnknown: "deny" | "reject" | "allow";
  readonly statistics?: Readonly<Record<string, number>>;
} & { readonly [Flag in ListingFlag]?: readonly Component[] };

export function info(active: ActivePolicy, query: InfoQuery = {}): Info {
  const policy = withBooleanDefaults(active);
  const listings = LISTINGS.filter(({ flag, needsArgument }) => (query.all && !needsArgument) || query[flag]).map(
    ({ flag, list }) => {
      const wanted = query[flag];
      const components = list(policy, typeof wanted === "string" ? wanted : undefined);
      // Levels keep the order in which they were declared.
      return [flag, flag === "category" || flag === "sensitivity" ? components : components.sort(byText)];
    },
  );
  const { name, version, mls, handleUnknown } = policy;
  return {
    policy: name,
    version,
    mls,
    handleUnknown,
    statistics: query.all || !listings.length ? statistics(policy) : undefined,
    ...Object.fromEntries(listings),
  };
}
