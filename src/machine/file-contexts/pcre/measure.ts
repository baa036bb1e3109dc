import type { Group, Node } from "./syntax.ts";

function sum(nodes: readonly Node[], measure: (node: Node) => number): number {
  return nodes.reduce((total, node) => total + measure(node), 0);
}

function isLookaround(node: Node): node is Group & { form: "ahead" | "behind" } {
  return node.kind === "group" && (node.form === "ahead" || node.form === "behind");
}

function mayBeEmpty(node: Node): boolean {
  if (node.kind === "repeat") return node.min === 0 || mayBeEmpty(node.body);
  if (node.kind !== "group") return node.kind !== "byte" && node.kind !== "set";
  return isLookaround(node) || node.branches.some((branch) => branch.every(mayBeEmpty));
}

/** Such as `(a)?+`, before which PCRE2 10.42 may wrongly make a repeat possessive. */
export function isEmptyAtomicChoice(node: Node): boolean {
  if (node.kind === "repeat") return isEmptyAtomicChoice(node.body);
  if (node.kind !== "group" || node.form !== "atomic") return false;
  const isGroup = (each: Node): boolean => (each.kind === "repeat" ? each.body : each).kind === "group";
  return (node.branches.length > 1 || node.branches[0].some(isGroup)) && mayBeEmpty(node);
}

/** How many bytes these always match; NaN if that varies. */
export function fixedLength(nodes: readonly Node[]): number {
  return sum(nodes, (node) => {
    if (node.kind === "byte" || node.kind === "set") return 1;
    if (node.kind === "anchor" || isLookaround(node)) return 0;
    if (node.kind === "reference") return NaN;
    if (node.kind === "repeat") {
      if (isLookaround(node.body) && node.body.form === "ahead") return 0;
      return node.min === node.max ? node.min * fixedLength([node.body]) : NaN;
    }
    const [first, ...others] = node.branches.map(fixedLength);
    return others.every((length) => length === first) ? first : NaN;
  });
}

/** At least as many bytes as PCRE2 compiles a node to. It writes a counted group out in full. */
export function compiledSize(node: Node): number {
  switch (node.kind) {
    case "group":
      return node.branches.reduce((total, branch) => total + 6 + sum(branch, compiledSize), 6);
    case "repeat": {
      const single = node.body.kind === "byte" || node.body.kind === "set";
      const copies = single ? 1 : Math.max(node.max === Infinity ? node.min + 1 : node.max, 1);
      return copies * (compiledSize(node.body) + 8);
    }
    case "set":
      return node.classLength ? 40 + 2 * node.classLength : 3;
    default:
      return 3;
  }
}
