// The Reference Policy's order for a .te file: declarations, then a section for each domain, and a fixed order within each.
import { groupBy, memo } from "../../base/memo.ts";
import { type Check, onNames } from "../check.ts";
import type { Knowledge } from "../knowledge.ts";
import { type Block, type Call, findUse, isBlock, isRequire, type Node, type PolicyFile } from "../syntax.ts";

const DECLARATIONS = "(declarations)";
const PARTS = [
  "rules on self",
  "the module's own rules",
  "calls to related modules",
  "calls to the kernel module",
  "calls to the kernel layer",
  "calls to the system layer",
  "other calls",
  "ifdef blocks",
  "if blocks",
  "tunable_policy blocks",
  "optional_policy blocks",
] as const;
const [SELF, OWN, RELATED, KERNEL, KERNEL_LAYER, SYSTEM_LAYER, OTHER, IFDEF, IF, TUNABLE, OPTIONAL] = PARTS.keys();
const PART_OF_BLOCK = new Map(
  Object.entries({
    ifdef: IFDEF,
    ifndef: IFDEF,
    ifelse: IFDEF,
    if: IF,
    tunable_policy: TUNABLE,
    optional_policy: OPTIONAL,
    optional_else: OPTIONAL,
  }),
);
const TRANSFORM =
  /_(type|file|domain|node|agent|delivery|sender|boolean|content|constrained|executable|exemption|object|mountpoint)$/;

/** The part that the outermost block puts a node in. */
function blockPart(node: Node): number | undefined {
  return (
    (node.parent && blockPart(node.parent)) ?? (node.kind === "block" ? PART_OF_BLOCK.get(node.keyword) : undefined)
  );
}

class Order {
  private readonly centres = new Map<string, number>();
  private readonly section = memo((node: Node) => this.sectionOf(node) ?? "");

  constructor(
    private readonly file: PolicyFile,
    private readonly known: Knowledge,
    nodes: readonly Node[],
  ) {
    // A block weighs twice: as a statement, and as the start of its body.
    const weighted = [...nodes, ...nodes.filter(({ kind }) => kind === "block")];
    for (const [name, all] of groupBy(weighted, this.section))
      this.centres.set(name, all.reduce((sum, { line }) => sum + line, 0) / all.length);
  }

  private bodyOf(name: string): readonly Node[] {
    const block = this.known.interfaces.get(name)?.block;
    return block?.keyword === "interface" ? block.children : [];
  }

  /** Whether the interface makes its argument a kind of thing, which is as good as declaring it. */
  private transforms(name: string, depth = 0): boolean {
    const body = this.bodyOf(name);
    if (body.some((node) => node.kind === "rule" && node.permissions.includes("associate"))) return true;
    const ofLevels = /^m[lc]s$/.test(this.known.interfaces.get(name)?.module ?? "");
    if (
      (ofLevels || TRANSFORM.test(name)) &&
      body.some((node) => node.kind === "statement" && node.name.endsWith("attribute"))
    )
      return true;
    const first = body.find((node) => !isRequire(node));
    return first?.kind === "call" && depth < 20 && this.transforms(first.name, depth + 1);
  }

  private callSection(call: Call): string | undefined {
    const body = this.bodyOf(call.name);
    const labelsFiles = body.some(
      (node) =>
        (node.kind === "call" && /_filetrans$|^filetrans_(add_)?pattern$/.test(node.name)) ||
        (node.kind === "rule" && node.keyword.startsWith("type_") && !node.classes.includes("process")),
    );
    if (labelsFiles) return undefined;
    const givesRole = body.some(
      (node) =>
        node.kind === "statement" && node.name === "role_types" && node.uses?.slice(1).some((name) => name[0] === "$"),
    );
    const declares =
      blockPart(call) === undefined && (this.known.isTemplate(call.name) || this.transforms(call.name) || givesRole);
    return declares ? DECLARATIONS : call.args[0]?.words[0];
  }

  /** Undefined for what may stand anywhere. */
  private sectionOf(node: Node): string | undefined {
    if (node.kind === "call") return this.callSection(node);
    if (node.kind === "declaration") return node.required || node.flavor === "user" ? undefined : DECLARATIONS;
    if (node.kind === "statement")
      return /^(typealias|typeattribute|roleattribute)$/.test(node.name) ? DECLARATIONS : undefined;
    if (node.kind === "block")
      return PART_OF_BLOCK.has(node.keyword) && node.children.length ? this.section(node.children[0]) : undefined;
    if (node.kind !== "rule" || /^(neverallow|auditallow|role_)/.test(node.keyword)) return undefined;
    // A transition goes with the type that it acts on, as SELint has it.
    if (!node.permissions.length) return node.targets[0];
    return node.permissions.includes("associate") || node.permissions.includes("mounton") ? undefined : node.sources[0];
  }

  private homeOf(node: Node): string | undefined {
    return node.kind === "call" ? this.known.interfaces.get(node.name)?.module : undefined;
  }

  private part(node: Node): number | undefined {
    const { known, file } = this;
    const inBlock = blockPart(node);
    if (inBlock !== undefined || !(node.kind === "call" || (node.kind === "rule" && node.permissions.length)))
      return inBlock;
    const home = this.homeOf(node);
    if (!home) {
      if (node.kind === "call" ? findUse(node, (name) => name === "self") : node.targets[0] === "self") return SELF;
      if (!findUse(node, (name) => (known.moduleOfType(name) ?? file.module) !== file.module)) return OWN;
      return node.kind === "call" ? OTHER : undefined;
    }
    const style = known.config.ordering_rules;
    if (home === file.module) return OWN;
    if (style !== "refpolicy" && home.split("_")[0] === file.module.split("_")[0]) return RELATED;
    if (home === "kernel") return KERNEL;
    const layer = style === "refpolicy-light" ? undefined : known.layers.get(home);
    return layer === "kernel" ? KERNEL_LAYER : layer === "system" ? SYSTEM_LAYER : OTHER;
  }

  private byModule(first: Node, second: Node, part: number, samePart: boolean): string | undefined {
    if (part === OPTIONAL && first.kind === "block" && second.kind === "block")
      return first.children[0] && second.children[0] && this.objection(first.children[0], second.children[0]);
    const depth = (node: Node | Block | undefined): number =>
      node ? depth(node.parent) + Number(isBlock(node, "optional_policy", "optional_else")) : 0;
    const opensOptional =
      samePart && [first, second].every((node) => node.parent?.children[0] === node) && depth(first) === depth(second);
    const [one, other] = [this.homeOf(first), this.homeOf(second)];
    return (part < IFDEF || (part === OPTIONAL && opensOptional)) && one && other && one > other
      ? `calls to ${other} come before those to ${one}`
      : undefined;
  }

  /** Why `first` may not stand before `second`, if it may not. */
  objection(first: Node, second: Node): string | undefined {
    const [one, other] = [this.section(first), this.section(second)];
    if (!one || !other) return undefined;
    if (one.replace(/_[tr]$/, "") !== other.replace(/_[tr]$/, "")) {
      if (other === DECLARATIONS) return "declarations come before all rules";
      return one !== DECLARATIONS && (this.centres.get(one) as number) > (this.centres.get(other) as number)
        ? `the rules for ${other} come before those for ${one}`
        : undefined;
    }
    if (one === DECLARATIONS) {
      const rank = (node: Node): number =>
        node.kind === "declaration" ? ["attribute", "bool"].indexOf(node.flavor) : Number.NaN;
      return rank(first) < rank(second)
        ? "booleans come first, then attributes, then the other declarations"
        : undefined;
    }
    const [earlier, later] = [this.part(first), this.part(second)];
    if (earlier === undefined || later === undefined) return undefined;
    const lax = this.known.config.ordering_rules === "refpolicy-lax";
    if (earlier !== later && (!lax || Math.min(earlier, later) <= OWN))
      return earlier > later ? `${PARTS[later]} come before ${PARTS[earlier]}` : undefined;
    return lax ? undefined : this.byModule(first, second, earlier, earlier === later);
  }
}

/** The nodes outside a longest run that is in order, found by patience sorting, each with what it is at odds with. */
function misplaced(file: PolicyFile, known: Knowledge): Map<Node, string> {
  const nodes = file.nodes.filter(({ lastLine }) => !file.disabled.get(lastLine)?.includes("C-001"));
  const order = new Order(file, known, nodes);
  type Run = { readonly last: Node; readonly before?: Run };
  const piles: Run[] = [];
  for (const node of nodes) {
    let [low, high] = [0, piles.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (order.objection(piles[middle].last, node)) high = middle;
      else low = middle + 1;
    }
    piles[low] = { last: node, before: piles[low - 1] };
  }
  const kept = new Set<Node>();
  for (let run = piles.at(-1); run; run = run.before) kept.add(run.last);
  const reasons = new Map<Node, string>();
  nodes.forEach((node, at) => {
    for (let distance = 1; distance < nodes.length && !kept.has(node) && !reasons.has(node); distance++) {
      const [above, below] = [nodes[at - distance], nodes[at + distance]];
      const up = kept.has(above) && order.objection(above, node);
      const down = kept.has(below) && order.objection(node, below);
      if (up || down)
        reasons.set(
          node,
          up ? `${up}; move this above line ${above.line}` : `${down}; move this below line ${below.line}`,
        );
    }
  });
  return reasons;
}

const misplacedIn = memo((known: Knowledge) => memo((file: PolicyFile) => misplaced(file, known)));

export const ORDER_CHECK: Check = {
  id: "C-001",
  title: "A statement is out of the Reference Policy's order",
  why: "Declarations come first, then each domain's rules: on self, on its own types, calls to other modules, and blocks. ordering_rules sets how strict this is.",
  on: onNames(
    (node, file, known) => file.extension === "te" && node.kind !== "statement" && misplacedIn(known)(file).get(node),
  ),
};
