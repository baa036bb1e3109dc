import { BitSet } from "../../base/bitset.ts";
import { Kind } from "../../policy/avtab.ts";
import { type ClassPermissions, type TypePairs, targetsOf } from "../../policy/rules.ts";
import type { Linker } from "./linker.ts";

/** CIL's `deny`: takes access out of the allow rules, which are split where they cover more than that. */
export function applyDeny({ rules, symbols }: Linker, pairs: TypePairs, denied: readonly ClassPermissions[]): void {
  const { avtab } = rules;
  const membersOf = (key: number): BitSet =>
    symbols.types.at(key).isAttribute ? symbols.typeAttributes.membersOf(key) : new BitSet().add(key);
  const vectors = new Int32Array(symbols.classes.highestValue + 1);
  for (const { tclass, permissions } of denied) vectors[tclass] |= permissions;
  for (let row = 0, end = avtab.length; row < end; row++) {
    const { kind, source, target, tclass, data, branch, origin } = avtab.columns;
    const permissions = kind[row] === Kind.allow ? data[row] & vectors[tclass[row]] : 0;
    if (!permissions) continue;
    const [sources, targets] = [membersOf(source[row]), membersOf(target[row])];
    const hit = sources
      .intersection(pairs.sources)
      .toArray()
      .filter((each) => targetsOf(pairs, each).intersects(targets));
    if (!hit.length) continue;
    data[row] &= ~permissions;
    const access = [{ tclass: tclass[row], permissions }];
    const site = { branch: branch[row], origin: origin[row] };
    rules.addAccess(Kind.allow, sources.difference(BitSet.of(hit)).toArray(), [target[row]], access, site);
    for (const each of hit)
      rules.addAccess(Kind.allow, [each], targets.difference(targetsOf(pairs, each)).toArray(), access, site);
  }
}
