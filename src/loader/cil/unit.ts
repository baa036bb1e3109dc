import { SsimError } from "../../base/errors.ts";
import { unknownName } from "../../base/suggest.ts";
import type { Unit } from "../link/link.ts";
import type { Linker } from "../link/linker.ts";
import { declareAll, GEN_REQUIRE, settleAttributes } from "./declare.ts";
import type { Handler, Phase, Reading } from "./handlers.ts";
import { Instantiator } from "./instantiate.ts";
import { LABELING_HANDLERS } from "./labeling-statements.ts";
import { Names } from "./names.ts";
import { itemsOf } from "./nodes.ts";
import { List, type Node } from "./parse.ts";
import { RULE_HANDLERS } from "./rule-statements.ts";
import type { Declaration, Statement } from "./scope.ts";
import { EARLY_HANDLERS, SYMBOL_HANDLERS } from "./symbol-statements.ts";
import { checkedName, Templates } from "./templates.ts";

export interface CilOptions {
  /** Types, attributes and roles may be declared more than once, as with `secilc -m`. */
  readonly repeats?: boolean;
  /** As Android's init compiles: MLS, with generated attributes expanded. */
  readonly android?: boolean;
}

/** A statement whose names have been resolved. */
interface Entry {
  readonly statement: Statement;
  readonly handler: Handler;
  effect?: () => void;
  /** Pairs of a use and a type attribute. */
  uses?: (number | Declaration)[];
}

const CONTAINERS = "block blockabstract blockinherit in macro optional tunable tunableif".split(" ");
const HAS_PERMISSIONS = new Set<Node>(["class", "common", "classmap"]);

/** CIL files, linked as one. */
export class CilUnit implements Unit {
  private readonly handlers = new Map(
    Object.entries({ ...EARLY_HANDLERS, ...SYMBOL_HANDLERS, ...RULE_HANDLERS, ...LABELING_HANDLERS }),
  );
  private entries: Entry[] = [];

  constructor(
    private readonly files: readonly (readonly Node[])[],
    private readonly options: CilOptions,
  ) {}

  declare(linker: Linker): void {
    const { problems } = linker;
    const repeats = this.options.repeats === true;
    const tree = new Instantiator(new Templates([...this.files, this.prelude(linker)], problems), linker, repeats);
    const early: Entry[] = [];
    for (const statement of tree.statements) {
      const keyword = statement.list.items[0] as string;
      const handler = this.handlers.get(keyword);
      if (!handler)
        problems.caught(
          statement.origin,
          unknownName(`unknown statement '${keyword}'`, keyword, [...this.handlers.keys(), ...CONTAINERS]),
        );
      else
        (keyword in EARLY_HANDLERS ? early : this.entries).push({
          statement,
          handler,
          effect: undefined,
          uses: undefined,
        });
      if (HAS_PERMISSIONS.has(keyword)) problems.attempt(statement.origin, () => notePermissions(statement));
    }
    problems.stopOnErrors();

    const names = new Names(tree.root, linker);
    let current: Entry;
    const uses = (use: number, ...declarations: Declaration[]): void => {
      for (const each of declarations)
        if (each.kind === "typeattribute") current.uses = [...(current.uses ?? []), use, each];
    };
    const reading = (statement: Statement): Reading => ({
      names,
      linker,
      statement,
      scope: statement.scope,
      items: statement.list.items,
      origin: statement.origin,
      uses,
      repeats,
    });
    // Dropping an optional takes its declarations away, so whatever used one of any optional's is read again.
    for (let unsettled = early.concat(this.entries), dropped = -1; dropped !== linker.dropped.length; ) {
      dropped = linker.dropped.length;
      unsettled = unsettled.filter((entry) => {
        const { statement, handler } = entry;
        if (statement.optional && !statement.optional.isLive) return false;
        current = entry;
        entry.uses = undefined;
        names.fragile = false;
        names.suggest = !statement.optional;
        try {
          checkShape(statement.list, handler);
          entry.effect = handler.read(reading(statement));
        } catch (error) {
          tree.refuse(statement.origin, statement.optional, error);
        }
        return names.fragile;
      });
    }
    problems.stopOnErrors();
    this.entries = this.entries.filter(({ statement }) => statement.optional?.isLive ?? true);
    linker.mls ||= this.options.android === true;
    const declaring = this.entries
      .filter(({ handler }) => handler.phase === "define")
      .map(({ statement }) => statement);
    declareAll(linker, declaring, reading, repeats);
    this.run(linker, "define");
  }

  relate(linker: Linker): void {
    this.run(linker, "relate");
  }

  settle(linker: Linker): void {
    const attributes: Declaration[] = [];
    for (const { uses = [], statement } of this.entries) {
      for (let i = 0; i < uses.length; i += 2) (uses[i + 1] as Declaration).uses |= uses[i] as number;
      if (statement.declaration?.kind === "typeattribute") attributes.push(statement.declaration);
    }
    settleAttributes(linker, attributes, this.options.android === true);
  }

  assign(linker: Linker): void {
    this.run(linker, "levels");
    this.run(linker, "assign");
    for (const { statement } of linker.mls ? this.entries : []) {
      const user =
        statement.declaration?.kind === "user" ? linker.symbols.users.at(statement.declaration.value) : undefined;
      if (user && !(user.range.low.sensitivity && user.defaultLevel.sensitivity))
        linker.problems.error(statement.origin, `user '${user.name}' needs a userlevel and a userrange`, {
          subject: user.name,
        });
    }
    linker.problems.stopOnErrors();
  }

  emit(linker: Linker): void {
    linker.rules.repeatable = true;
    // Unconditional rules go first: secilc lets a conditional type rule repeat one.
    this.run(linker, "rules", ({ side }) => !side);
    this.run(linker, "rules", ({ side }) => side !== undefined);
    this.run(linker, "deny");
  }

  /** A converted module expects its base to declare these, but a compiled policy has lost them. */
  private prelude({ classes }: Linker): Node[] {
    const kinds = classes.all.length ? ["typeattribute", "roleattribute"] : [];
    const mentions = (keyword: string): List | undefined =>
      this.files
        .flat()
        .find(
          (node): node is List => node instanceof List && node.items[0] === keyword && node.items[1] === GEN_REQUIRE,
        );
    const [first] = this.files.flat() as List[];
    return kinds.filter((kind) => first && !mentions(kind)).map((kind) => new List(first.at, [kind, GEN_REQUIRE]));
  }

  private run({ problems }: Linker, phase: Phase, wanted?: (statement: Statement) => boolean): void {
    for (const { handler, effect, statement } of this.entries) {
      if (handler.phase !== phase || wanted?.(statement) === false) continue;
      try {
        effect?.();
      } catch (error) {
        problems.caught(statement.origin, error);
      }
    }
  }
}

function notePermissions({ declaration, list }: Statement): void {
  (declaration as Declaration).permissions = itemsOf(list.items[2], "the permissions", 0).map(checkedName);
}

function checkShape({ items }: List, { min, max, usage }: Handler): void {
  if (items.length - 1 < min || items.length - 1 > max)
    throw new SsimError(`this statement goes: (${items[0]} ${usage})`);
}
