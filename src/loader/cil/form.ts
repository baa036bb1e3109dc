// Holds every statement to secilc's grammar, whether or not anything reaches it.
import { SsimError } from "../../base/errors.ts";
import { memo } from "../../base/memo.ts";
import { unknownName } from "../../base/suggest.ts";
import { checkDeclaredName, parametersOf, redeclarations, SPACES } from "./declared-names.ts";
import { checkCondition, partCheck } from "./form-parts.ts";
import { checkShape, type Handler } from "./handlers.ts";
import { bodyOfGroup, checkNumber, itemsOf, keywordOf, oneOf, partsOfIn, sidesOf, truth, word } from "./nodes.ts";
import type { Objections } from "./objections.ts";
import { GROUP, List, type Node } from "./parse.ts";
import { type Container, checkPlacement } from "./placement.ts";

const STRUCTURAL = "block blockabstract blockinherit in macro optional tunable tunableif".split(" ");

export function unknownStatement(keyword: string, handlers: ReadonlyMap<string, Handler>): SsimError {
  return unknownName(`unknown statement '${keyword}'`, keyword, [...handlers.keys(), ...STRUCTURAL]);
}

/** The checks of a statement's parts, without and with the one that may be left out. */
const checksOf = memo(({ usage }: Handler) => {
  const parts = usage.split(" ");
  return [parts.filter((part) => part[0] !== "["), parts].map((some) =>
    some.map((part) => partCheck(part.replace(/[[\]]/g, ""))),
  );
});

/** The statements that declare into the same table: an optional has none of its own. */
function sharingTable(nodes: readonly Node[]): List[] {
  return nodes.flatMap((node) =>
    node instanceof List ? [node, ...(node.items[0] === "optional" ? sharingTable(node.items.slice(2)) : [])] : [],
  );
}

export class FormCheck {
  constructor(
    private readonly handlers: ReadonlyMap<string, Handler>,
    private readonly objections: Objections,
    private readonly repeats: boolean,
  ) {}

  /** `at` is where the nodes' container stands. */
  statements(nodes: readonly Node[], around: readonly Container[] = [], at = 0): void {
    for (const node of nodes) {
      try {
        const keyword = keywordOf(node);
        for (const container of around) checkPlacement(keyword, container);
        this.statement(node as List, keyword, around);
      } catch (error) {
        this.objections.caught(error, node instanceof List ? node.at : at);
      }
    }
  }

  private statement(list: List, keyword: string, around: readonly Container[]): void {
    const { items } = list;
    switch (keyword) {
      case "block":
      case "optional":
        checkDeclaredName(items[1], keyword);
        return this.body(list, items.slice(2), around, keyword);
      case "macro": {
        checkDeclaredName(items[1], keyword);
        const parameters = parametersOf(list);
        for (const { name, kind } of parameters) checkDeclaredName(name, kind);
        if (new Set(parameters.map(({ name }) => name)).size < parameters.length)
          throw new SsimError("two parameters have the same name");
        return this.body(list, items.slice(3), around, keyword);
      }
      case "in":
        if (items.length < 3) throw new SsimError("this statement goes: (in [before|after] BLOCK STATEMENTS)");
        if (typeof items[2] === "string") oneOf(items[1], "before", "after");
        return this.body(list, partsOfIn(list).body, around, partsOfIn(list).isLate ? "in after" : "in");
      case "booleanif":
      case "tunableif":
        for (const [when, body] of sidesOf(list)) {
          if (!body.length) this.objections.add(`(${when}) needs at least one statement`, list.at);
          this.body(list, body, around, keyword);
        }
        return void checkCondition(items[1], keyword);
      case GROUP:
        oneOf(items[1], "cil", "lms", "lmx");
        checkNumber(items[2], "decimal", 32);
        word(items[3], "a file name");
        return this.statements(bodyOfGroup(list), around, list.at);
      case "blockabstract":
      case "blockinherit":
        return void word(itemsOf(list, "a block's name", 2, 2)[1]);
      case "tunable":
        checkDeclaredName(itemsOf(list, "a name and true or false", 3, 3)[1], keyword);
        return void truth(items[2]);
      case "call":
        word(itemsOf(list, "a macro's name and its arguments", 2, 3)[1]);
        if (items.length > 2) itemsOf(items[2], "the arguments", 0);
        return;
      default:
        this.plainStatement(list, keyword);
    }
  }

  private body({ at }: List, nodes: readonly Node[], around: readonly Container[], container: Container): void {
    this.statements(nodes, around.includes(container) ? around : [...around, container], at);
    // The side that is not taken is never declared, so nothing else would notice.
    if (container === "tunableif" || (container === "block" && around.includes("tunableif")))
      for (const again of redeclarations(sharingTable(nodes), this.repeats))
        this.objections.add(`'${again.items[1]}' is already declared`, again.at);
  }

  private plainStatement(list: List, keyword: string): void {
    const { items } = list;
    const handler = this.handlers.get(keyword);
    if (!handler) throw unknownStatement(keyword, this.handlers);
    checkShape(list, handler);
    const checks = checksOf(handler)[items.length - 1 - handler.min];
    for (let i = 0; i < checks.length; i++) checks[i](items[i + 1], keyword);
    if (SPACES.has(keyword) || keyword === "policycap") checkDeclaredName(items[1], keyword);
    if (keyword === "class" && items[1] === "unordered") throw new SsimError("'unordered' is a reserved word");
    if (keyword === "defaultrange" && items[2] !== "glblub") oneOf(items[3], "low", "high", "low-high");
  }
}
