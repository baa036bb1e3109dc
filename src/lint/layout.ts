// What may stand where in a module's files.
import { enclosing, isDefinition, isRequire, type Node, type PolicyFile } from "./syntax.ts";

const isHeader = ({ kind }: Node): boolean => kind === "module" || kind === "policy_module";
const isCondition = (node: Node): boolean =>
  node.kind === "block" && (node.keyword === "ifdef" || node.keyword === "ifndef" || node.keyword === "branch");
const isContainer = (node: Node): boolean => !isCondition(node);

function faultOf(node: Node, { extension, nodes }: PolicyFile): string | undefined {
  if (isHeader(node)) {
    if (extension === "if") return "a module statement belongs in the .te file";
    return node === nodes[0] ? undefined : "a .te file has only one module statement; remove this one";
  }
  if (isCondition(node)) return undefined;
  const container = enclosing(node, isContainer);
  if (isDefinition(node)) {
    if (extension === "te") return `${node.names[0]} belongs in the .if file`;
    return container && `${node.names[0]} is defined inside a block; close that first`;
  }
  if (!container)
    return extension === "if" ? "an .if file holds only interfaces and templates; move this into one" : undefined;
  if (isRequire(container) && node.kind !== "declaration" && node.kind !== "word")
    return "a require block only lists names; move this out of it, or remove it";
  return undefined;
}

/** The first thing that is out of place. After a syntax error that cannot be told, since statements are missing. */
export function layoutErrors(file: PolicyFile): PolicyFile["errors"] {
  const { path, extension, nodes, errors, module } = file;
  if (errors.length || !nodes.length || !/\.(te|if)$/.test(path)) return [];
  if (extension === "te" && !isHeader(nodes[0]))
    return [
      { line: nodes[0].line, message: `a .te file starts with its module statement, as in policy_module(${module})` },
    ];
  for (const node of nodes) {
    const message = faultOf(node, file);
    if (message) return [{ line: node.line, message }];
  }
  return [];
}
