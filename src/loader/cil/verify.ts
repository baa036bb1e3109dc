// secilc's checks on ranges and contexts. They go further than the kernel's, and apply even without MLS.
import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import { once } from "../../base/memo.ts";
import type { Context } from "../../policy/context.ts";
import { type Category, NO_RANGE, type Range, type Sensitivity } from "../../policy/level.ts";
import { OBJECT_R } from "../../policy/symbols.ts";
import { rangeFault } from "../../ss/mls.ts";
import { Declarations, type Mutable } from "../link/declarations.ts";
import type { Linker } from "../link/linker.ts";
import type { Objections } from "./objections.ts";
import type { Declaration, Statement } from "./scope.ts";

/** A context as it is written, before any check. */
export interface WrittenContext {
  readonly user: Declaration;
  readonly role: Declaration;
  readonly type: Declaration;
  readonly range: () => Range;
  /** A named one is verified where it is declared. */
  readonly isNamed?: boolean;
}

export class Verifier {
  /** The linker does not keep these two, since the kernel lets every user and type have object_r. */
  readonly objectUsers = new BitSet();
  readonly objectTypes = new BitSet();
  readonly userRanges = new Map<number, Range>();
  /** Whether modules converted from .pp files are among the texts. Only semodule builds those, and it allows repeats. */
  hasConvertedModules = false;
  readonly usersWithLevel = new BitSet();
  /** The contexts of the labelling statements that the linker does not compare, by what they label. */
  private readonly labels = new Map<string, string>();
  /** The fsuse statements of each file system, by their kind. */
  readonly fsUses = new Map<string, Statement[][]>();
  private readonly unusedLevels = {
    sensitivities: new Declarations<Mutable<Sensitivity>>("sensitivity"),
    categories: new Declarations<Category>("category"),
  };
  private readonly levelTables = once(() => ({
    mls: true,
    sensitivities: this.levels.sensitivities.table(),
    categories: this.levels.categories.table(),
  }));

  constructor(
    private readonly linker: Linker,
    readonly objections: Objections,
    /** Whether `-m` was given. */
    readonly repeats: boolean,
  ) {}

  /** Where sensitivities and categories are declared. Without MLS they stay out of the policy. */
  get levels(): Pick<Linker, "sensitivities" | "categories"> {
    return this.linker.mls ? this.linker : this.unusedLevels;
  }

  /** Works on levels. Without MLS they mean nothing, so that a fault in them is only a warning. */
  onLevels(action: () => void): void {
    if (this.linker.mls) action();
    else this.objections.attempt(action);
  }

  checkedRange(range: Range): Range {
    // A sensitivity that is in no order has no value, and has had its warning.
    const fault = range.low.sensitivity && range.high.sensitivity && rangeFault(this.levelTables(), range);
    if (fault) throw new SsimError(`invalid range: ${fault}`);
    return range;
  }

  /** The context, if the kernel would take it. */
  context({ user, role, type, range }: WrittenContext): Context {
    const { linker } = this;
    return linker.checkedContext({
      user: user.value,
      role: role.value,
      type: type.value,
      range: linker.mls ? range() : NO_RANGE,
    });
  }

  /** The context of a labelling statement. */
  label(written: WrittenContext): Context {
    const context = this.context(written);
    if (!written.isNamed) this.objections.attempt(() => this.verify(written));
    return context;
  }

  verify({ user, role, type, range }: WrittenContext): void {
    // Only CIL says who has object_r, so this needs all of the policy to be CIL.
    if (role.value === OBJECT_R && role.statement && !this.linker.base) {
      if (user.statement && !this.objectUsers.has(user.value))
        throw new SsimError(`this context needs (userrole ${user.name} object_r)`);
      if (type.statement && !this.objectTypes.has(type.value))
        throw new SsimError(`this context needs (roletype object_r ${type.name})`);
    } else if (role.value !== OBJECT_R) {
      const { roles, users } = this.linker.symbols;
      if (!users.at(user.value).roles.has(role.value))
        throw new SsimError(`this context needs (userrole ${user.name} ${role.name})`);
      if (!roles.at(role.value).types.has(type.value))
        throw new SsimError(`this context needs (roletype ${role.name} ${type.name})`);
    }
    const { low, high } = this.checkedRange(range());
    const allowed = this.userRanges.get(user.value);
    if (allowed && (low.sensitivity < allowed.low.sensitivity || high.sensitivity > allowed.high.sensitivity))
      throw new SsimError(`the sensitivities of this context are outside the range of user '${user.name}'`);
  }

  /** Objects to a second label for `what`, unless `-m` lets it say the same again. Returns whether it does just that. */
  isRepeat(what: string, label: string): boolean {
    if ((this.repeats || this.hasConvertedModules) && this.labels.get(what) === label) return true;
    if (this.objections.once(what)) this.labels.set(what, label);
    return false;
  }
}
