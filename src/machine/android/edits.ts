// Where a statement belongs in a device's policy source.
import { basename, join } from "node:path";
import { isTypedFile } from "../../base/errors.ts";
import { groupBy, memo } from "../../base/memo.ts";
import { readText } from "../../io/files.ts";
import type { PolicyFolder } from "../../loader/android/folders.ts";
import type { LoadedPolicy } from "../../loader/input/loaded.ts";
import { originOf } from "../../policy/origin.ts";
import { isAnyOf, isDomain } from "../../policy/policy.ts";
import type { Type } from "../../policy/symbols.ts";
import type { Machine } from "../machine.ts";
import { parseTypedLine } from "./files.ts";

/** A vendor's policy and the platform's private one do not see each other's types. */
export type Side = "vendor" | "private";

/** Lines to add to one file of Android's policy source. */
export interface Edit {
  /** In a folder that was named, or else in the one that a device's tree usually has for that side. */
  readonly file: string;
  readonly side: Side;
  readonly lines: readonly string[];
}

export const USUAL_FOLDERS: Readonly<Record<Side, string>> = { vendor: "vendor", private: "system_ext/private" };

/** A type is declared beside the others of its kind. */
const FILES_BY_ATTRIBUTE = Object.entries({
  property_type: "property.te",
  service_manager_type: "service.te",
  hwservice_manager_type: "hwservice.te",
  vndservice_manager_type: "vndservice.te",
  dev_type: "device.te",
});

/** An image has a copy of the public policy for its vendor. */
const publicTypesOf = memo(({ files }: LoadedPolicy): { names?: ReadonlySet<string> } => {
  const path = files.find((file) => basename(file) === "plat_pub_versioned.cil");
  return { names: path ? new Set(readText(path).match(/(?<=^\(type )[\w.-]+/gm)) : undefined };
});

function sideOfFolder({ partition, isPublic }: PolicyFolder): Side | undefined {
  return partition === "vendor" ? "vendor" : isPublic ? undefined : "private";
}

/** The only side that may name the type. There is none for a public one, and where nothing tells. */
export function sideOfType({ loaded, server }: Machine, type: Type): Side | undefined {
  const file = originOf(server.policy, type)?.file ?? "";
  const folder = loaded.android?.folderOf(file);
  if (folder) return sideOfFolder(folder);
  if (/^(vendor|odm)_/.test(isTypedFile(file) ? type.name : basename(file))) return "vendor";
  const isHidden =
    !type.isAttribute && file.endsWith("_sepolicy.cil") && publicTypesOf(loaded).names?.has(type.name) === false;
  return isHidden ? "private" : undefined;
}

/** The side on which a domain's rules are written, if nothing else decides it. */
export function sideOfDomain(machine: Machine, domain: Type): Side {
  return (
    sideOfType(machine, domain) ?? (isAnyOf(machine.server.policy, domain.value, ["coredomain"]) ? "private" : "vendor")
  );
}

class Placer {
  /** The sides of the types that the statements declare. */
  private readonly declared = new Map<Type, Side>();

  constructor(
    private readonly machine: Machine,
    statements: readonly string[],
  ) {
    const { policy } = machine.server;
    const uses = statements.map((statement) => this.typesIn(statement));
    const isCore = (type: Type): boolean => isDomain(policy, type.value) && sideOfDomain(machine, type) === "private";
    for (const type of new Set(uses.flat())) {
      if (!isTypedFile(originOf(policy, type)?.file ?? "")) continue;
      const isForCore = uses.some((types) => types.includes(type) && types.some(isCore));
      this.declared.set(type, sideOfType(machine, type) ?? (isForCore ? "private" : "vendor"));
    }
  }

  place(statement: string): Edit {
    const typed = parseTypedLine(statement);
    const kind = typed?.kind ?? (statement[0] === "/" ? "file" : /^genfscon\s/.test(statement) ? "genfs" : undefined);
    // Of a contexts line, only the context names a type.
    const types = this.typesIn(
      kind ? (/:object_r:([\w.-]+)|domain=(\S+)/.exec(statement)?.slice(1).join(" ") ?? "") : statement,
    );
    const subject = types.find(({ isAttribute }) => !isAttribute) ?? types.at(0);
    const name = kind ? `${kind}_contexts` : this.fileNameFor(subject);
    const forced = types.map((type) => this.declared.get(type) ?? sideOfType(this.machine, type)).find(Boolean);
    const side = forced ?? this.usualSide(kind ? undefined : subject, name);
    return { file: this.pathFor(side, name, kind ? undefined : subject), side, lines: [typed?.line ?? statement] };
  }

  private typesIn(text: string): Type[] {
    const { types } = this.machine.server.policy;
    // The word before a bracket is a macro's name, and the one after a colon a class.
    return (text.match(/(?<![:\w.-])[\w.-]+(?![\w.(-])/g) ?? []).flatMap((word) => types.find(word) ?? []);
  }

  private fileNameFor(type: Type | undefined): string {
    const { policy } = this.machine.server;
    if (!type) return "local.te";
    const owner = policy.types.find(type.name.replace(/_exec$/, "")) ?? type;
    if (owner.isAttribute || isDomain(policy, owner.value)) return `${owner.name}.te`;
    return FILES_BY_ATTRIBUTE.find(([attribute]) => isAnyOf(policy, type.value, [attribute]))?.[1] ?? "file.te";
  }

  private foldersOn(side: Side): PolicyFolder[] {
    const all = this.machine.loaded.android?.folders ?? [];
    const hasDevice = all.some(({ isGiven }) => isGiven);
    return all.filter((folder) => sideOfFolder(folder) === side && folder.isGiven === hasDevice);
  }

  /** Either side may write a rule on public types, so it goes where the device has that domain's other rules. */
  private usualSide(domain: Type | undefined, name: string): Side {
    const sides = (["vendor", "private"] as const).filter((side) =>
      this.foldersOn(side).some(({ names, isGiven }) => isGiven && names.includes(name)),
    );
    return sides.length === 1 ? sides[0] : domain ? sideOfDomain(this.machine, domain) : "vendor";
  }

  private pathFor(side: Side, name: string, subject?: Type): string {
    const { loaded, server } = this.machine;
    const folders = this.foldersOn(side);
    const own = subject && originOf(server.policy, subject)?.file;
    if (own?.endsWith(".te") && folders.some((folder) => folder === loaded.android?.folderOf(own))) return own;
    const folder = folders.find(({ names }) => names.includes(name)) ?? folders.at(0);
    return folder ? join(folder.path, name) : `${USUAL_FOLDERS[side]}/${name}`;
  }
}

export function mergedEdits(edits: readonly Edit[]): Edit[] {
  return Array.from(groupBy(edits, ({ file }) => file).values(), (same) => ({
    ...same[0],
    lines: [...new Set(same.flatMap(({ lines }) => lines))],
  }));
}

/** The statements by file. `machine` must have the types that they declare. */
export function editsOf(machine: Machine, statements: readonly string[]): Edit[] {
  const placer = new Placer(machine, statements);
  return mergedEdits(statements.map((statement) => placer.place(statement)));
}

/** The edits as the files of a folder that `-p` and `--with` take. */
export function filesOfEdits(edits: readonly Edit[], folder = ""): [name: string, text: string][] {
  const moved = edits.map((edit) => ({ ...edit, file: `${folder}${USUAL_FOLDERS[edit.side]}/${basename(edit.file)}` }));
  return mergedEdits(moved).map(({ file, lines }) => [file, `${lines.join("\n")}\n`]);
}
