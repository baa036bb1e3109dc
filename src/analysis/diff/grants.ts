// What a rule grants, as one number, so that an expanded rule costs no more than a place in an array.
import { BitSet } from "../../base/bitset.ts";
import { braces } from "../../policy/format.ts";
import { commandsOf, formatCommands, type XpermPermission, type XpermSet } from "../../policy/xperms.ts";
import { formatCommandSet } from "../setools.ts";
import { without } from "./section.ts";

/** How two grants differ, which many rules share. */
export interface GrantDifference {
  readonly list: "added" | "removed" | "modified";
  readonly formatted: string;
  readonly added: readonly string[];
  readonly removed: readonly string[];
}

function split(
  added: readonly string[],
  removed: readonly string[],
  format: (list: "added" | "removed") => string,
): GrantDifference[] {
  return [
    ...(added.length ? [{ list: "added", formatted: format("added"), added, removed: [] } as const] : []),
    ...(removed.length ? [{ list: "removed", formatted: format("removed"), added: [], removed } as const] : []),
  ];
}

/** With `effective`, a changed rule is given as what was added and what was removed. */
export function permissionDifferences(
  before: readonly string[],
  after: readonly string[],
  effective?: boolean,
): GrantDifference[] {
  const [added, removed] = [without(after, before), without(before, after)];
  if (effective || !before.length || !after.length || added.length + removed.length === 0)
    return split(added, removed, (list) => braces({ added, removed }[list]));
  const words = [...without(before, removed), ...added.map((name) => `+${name}`), ...removed.map((name) => `-${name}`)];
  return [{ list: "modified", formatted: `{ ${words.join(" ")} }`, added, removed }];
}

type Commands = Readonly<Record<XpermPermission, BitSet>>;
const NOTHING: Commands = { ioctl: new BitSet(), nlmsg: new BitSet() };

/** Numbers the sets of commands, equal sets alike, and the empty one 0. */
export class CommandSets {
  private readonly sets: Commands[] = [NOTHING];
  private readonly byText = new Map([["|", 0]]);
  private readonly byRule = new Map<string, number>();
  private readonly unions = new Map<number, number>();

  private numberOf(commands: Commands): number {
    const text = `${commands.ioctl.runs()}|${commands.nlmsg.runs()}`;
    if (!this.byText.has(text)) this.byText.set(text, this.sets.push(commands) - 1);
    return this.byText.get(text) as number;
  }

  of(set: XpermSet): number {
    const key = `${set.permission} ${set.driver} ${set.bits.words}`;
    if (!this.byRule.has(key)) this.byRule.set(key, this.numberOf({ ...NOTHING, [set.permission]: commandsOf(set) }));
    return this.byRule.get(key) as number;
  }

  union(a: number, b: number): number {
    if (a === 0 || a === b) return b;
    const key = a * 2 ** 26 + b;
    let union = this.unions.get(key);
    if (union === undefined) {
      const [one, other] = [this.sets[a], this.sets[b]];
      union = this.numberOf({ ioctl: one.ioctl.union(other.ioctl), nlmsg: one.nlmsg.union(other.nlmsg) });
      this.unions.set(key, union);
    }
    return union;
  }

  differences(was: number, is: number, effective?: boolean): GrantDifference[] {
    return (["ioctl", "nlmsg"] as const).flatMap((permission): GrantDifference[] => {
      const [before, after] = [this.sets[was][permission], this.sets[is][permission]];
      const changed = { added: after.difference(before), removed: before.difference(after) };
      const [added, removed] = [formatCommands(changed.added), formatCommands(changed.removed)];
      if (effective || before.isEmpty || after.isEmpty || before.equals(after))
        return split(added, removed, (list) => `${permission} ${formatCommandSet(changed[list])}`);
      const signed = (sign: string, runs: string[]): string[] =>
        runs.map((run) => sign + (run.includes("-") ? `[${run}]` : run));
      const words = [...formatCommands(before.intersection(after)), ...signed("+", added), ...signed("-", removed)];
      return [{ list: "modified", formatted: `${permission} { ${words.join(" ")} }`, added, removed }];
    });
  }
}
