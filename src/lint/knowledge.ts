import { basename, dirname } from "node:path";
import { memo } from "../base/memo.ts";
import { readText } from "../io/files.ts";
import { Source } from "../loader/link/source.ts";
import { definitionsIn } from "../loader/m4/definitions.ts";
import { classPermissions, userspaceClasses } from "../loader/refpolicy/class-macros.ts";
import { settingsIn } from "../loader/refpolicy/config.ts";
import type { Config } from "./config.ts";
import { readPolicyFile } from "./files.ts";
import {
  type Block,
  enclosing,
  FLAVORS,
  type Flavor,
  flatten,
  isBlock,
  isDefinition,
  type Node,
  type PolicyFile,
} from "./syntax.ts";

export const GLOBAL = "(global)";
const MAX_TEMPLATE_DEPTH = 20;
const MAX_TEMPLATE_CALLS = 200_000;
const MAX_NAME_LENGTH = 500;

/** The permissions of the class `system` that the kernel checks; the others are systemd's. */
const KERNEL_SYSTEM = /^(ipc_info|syslog_(read|mod|console)|module_request|\w+_load|[*~])$/;

/** What the files, and the tree around them, declare. */
export class Knowledge {
  /** The module of each name. */
  readonly declared = Object.fromEntries(
    [...FLAVORS, "user"].map((flavor) => [flavor, new Map<string, string>()]),
  ) as Record<Flavor, Map<string, string>>;
  readonly interfaces = new Map<string, { readonly module: string; readonly block: Block }>();
  readonly called = new Set<string>();
  readonly layers = new Map<string, string>();
  /** From modules.conf. */
  readonly states = new Map<string, string>();
  readonly permissions = new Set<string>();
  readonly permissionMacros = new Map<string, readonly string[]>();
  /** Known only where security_classes is, and the configuration asks for them. */
  userspace?: ReadonlySet<string>;
  private readonly templates = new Set<string>();
  private templateCalls = 0;
  private readonly declaringIn = memo((template: Block) =>
    flatten(template.children).filter((node) => this.mayDeclare(node)),
  );

  /** `others` are the paths that are not modules, among which the tree's own files are found by name. */
  constructor(
    readonly config: Config,
    files: readonly PolicyFile[],
    others: readonly string[],
  ) {
    for (const name of config.assume_users) this.declared.user.set(name, GLOBAL);
    for (const name of config.assume_roles) this.declared.role.set(name, GLOBAL);
    this.readTree(others);
    for (const { path, module, extension, nodes } of files) {
      if (extension === "if") this.layers.set(module, basename(dirname(path)));
      for (const node of nodes) {
        if (node.kind === "call") this.called.add(node.name);
        else if (isDefinition(node) && !this.interfaces.has(node.names[0]))
          this.interfaces.set(node.names[0], { module, block: node });
      }
    }
    for (const [name, { block }] of this.interfaces) if (block.keyword === "template") this.templates.add(name);
    for (const { module, nodes } of files) {
      for (const node of nodes) {
        if (!this.mayDeclare(node)) continue;
        const definition = enclosing(node, isDefinition);
        if (!definition || (definition.keyword === "interface" && node.kind !== "call"))
          this.declare(node, module, String, 0);
      }
    }
  }

  isTemplate(name: string): boolean {
    return this.templates.has(name);
  }

  isUserspaceClass(name: string, permissions: readonly string[]): boolean {
    if (!this.userspace) return false;
    return (
      this.userspace.has(name) ||
      (name === "system" && permissions.some((permission) => !KERNEL_SYSTEM.test(permission)))
    );
  }

  moduleOfType(name: string): string | undefined {
    return this.declared.type.get(name) ?? this.declared.attribute.get(name);
  }

  private mayDeclare(node: Node): boolean {
    return node.kind === "declaration"
      ? !node.required
      : node.kind === "call"
        ? this.isTemplate(node.name)
        : node.kind === "statement" && node.name === "alias";
  }

  /** A call of a template declares, for its caller, what the template does. `fill` puts in the arguments. */
  private declare(node: Node, module: string, fill: (word: string) => string, depth: number): void {
    const note = (flavor: Flavor, word: string): void => {
      const name = fill(word);
      if (!name.includes("$") && !this.declared[flavor].has(name)) this.declared[flavor].set(name, module);
    };
    if (node.kind === "declaration" && !node.required) note(node.flavor, node.name);
    if (node.kind === "statement") for (const alias of node.uses ?? []) note("type", alias);
    const template = node.kind === "call" && this.interfaces.get(node.name)?.block;
    if (
      !template ||
      !isBlock(template, "template") ||
      depth === MAX_TEMPLATE_DEPTH ||
      ++this.templateCalls > MAX_TEMPLATE_CALLS
    )
      return;
    const args = node.args.map(({ words }) => fill(words[0] ?? ""));
    const inner = (word: string): string =>
      word.replace(/\$(\d+)/g, (found, number) => args[number - 1] ?? found).slice(0, MAX_NAME_LENGTH);
    for (const child of this.declaringIn(template)) this.declare(child, module, inner, depth + 1);
  }

  private readTree(paths: readonly string[]): void {
    const named = (name: string): string[] => paths.filter((path) => basename(path) === name);
    const [[vectors], [classes], [macros]] = ["access_vectors", "security_classes", "obj_perm_sets.spt"].map(named);
    const modules = this.config.modules_conf_path || named("modules.conf")[0];
    for (const [name, permissions] of vectors ? classPermissions(readText(vectors)) : []) {
      this.declared.class.set(name, GLOBAL);
      for (const permission of permissions) this.permissions.add(permission);
    }
    if (classes && this.config.userspace_classes)
      this.userspace = new Set(
        [...userspaceClasses(readText(classes))].flatMap(([name, isUserspace]) => (isUserspace ? name : [])),
      );
    for (const [name, state] of modules ? settingsIn({ file: modules, text: readText(modules) }) : [])
      this.states.set(name, state);
    for (const { name, body } of macros ? definitionsIn(new Source(macros, Buffer.from(readText(macros)))) : []) {
      if (name.endsWith("_perms"))
        this.permissionMacros.set(name, body.replace(/refpolicywarn\(.*/s, "").match(/\w+/g) ?? []);
    }
    for (const path of ["global_booleans", "global_tunables"].flatMap(named))
      for (const node of readPolicyFile(path).nodes) this.declare(node, GLOBAL, String, 0);
  }
}
