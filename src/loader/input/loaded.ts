import { SsimError } from "../../base/errors.ts";
import { isOneOf } from "../../io/files.ts";
import type { TextFile } from "../../io/text.ts";
import type { Policy } from "../../policy/policy.ts";
import type { AndroidSource } from "../android/source.ts";
import type { Source } from "../link/source.ts";
import type { InterfaceLibrary } from "../refpolicy/library.ts";
import type { RefpolicyTree, TreeOptions } from "../refpolicy/tree.ts";
import type { Layout } from "../system/layout.ts";
import type { Running } from "../system/running.ts";
import type { Module } from "./identify.ts";
import type { LocalAccounts, ModuleEdits } from "./inputs.ts";

export interface LoadOptions extends TreeOptions {
  /** Modules to link on, and files of commands to apply. */
  readonly with?: readonly Module[];
  /** Where the interfaces are, for modules that call them. */
  readonly headers?: string;
  /** Files to label paths by, in place of the file contexts that come with the policy. */
  readonly fileContexts?: readonly string[];
  /** In CIL, lets a type, attribute or role be declared more than once. */
  readonly multipleDecls?: boolean;
  /** False neither reads nor writes the user's cache of what slow policies were linked to. */
  readonly cache?: boolean;
  /** False drops the dontaudit rules. */
  readonly dontaudit?: boolean;
  /** For untrusted commands: they see only the files that they have written, and none that is real. */
  readonly sealed?: boolean;
  /** With `@live`: hears of a reload, a missing permission, or a verdict of the kernel's that ssim would not give. */
  readonly onNotice?: (message: string) => void;
}

/** A policy, and where it came from: enough to load it again, and to find the files that go with it. */
export interface LoadedPolicy {
  readonly policy: Policy;
  readonly parts: readonly Module[];
  readonly options: LoadOptions;
  readonly edits?: ModuleEdits;
  /** The files of `with` that hold commands, by their positions in it. They are no longer among the options. */
  readonly scripts: ReadonlyMap<number, TextFile>;
  /** The other files of `with`, by their modules' names. */
  readonly added: ReadonlyMap<string, string>;
  /** Every file that was read. */
  readonly files: readonly string[];
  /** Whether it started from a compiled policy. */
  readonly compiled: boolean;
  /** An installed policy's folder, an image's root, or the folder that the policy's file is in. */
  readonly folder?: string;
  readonly layout: Layout;
  /** Whether it was linked from a store's modules, and so has all that the store's files are made from. */
  readonly fromStore: boolean;
  readonly local: LocalAccounts;
  /** What the user should know of how the policy was put together, such as which of an image's policies it is. */
  readonly notes: readonly string[];
  readonly tree?: RefpolicyTree;
  /** Set where it was built from Android's source. */
  readonly android?: AndroidSource;
  /** Android's contexts files among those of `with`, before m4. */
  readonly addedContexts: readonly Source[];
  /** Set where it started from the running kernel's policy. */
  readonly running?: Running;
  /** The interfaces of the policy's tree, of the headers that were named, or of the installed ones. */
  interfaces(): InterfaceLibrary;
  /** Whether those are known to be this policy's. */
  readonly hasOwnInterfaces: boolean;
  /** The expanded .fc files of the modules that were added. */
  localFileContexts(): Source[];
}

/** ssim never writes to the files that a policy was read from. */
export function refuseOverwriting({ files }: Pick<LoadedPolicy, "files">, path: string): void {
  if (isOneOf(path, files)) throw new SsimError(`${path} is one of the policy's own files; write somewhere else`);
}
