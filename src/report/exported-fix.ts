// A machine's what-ifs as files: a script, its modules, and the assertions that prove it.

import { dirname } from "node:path";
import { isAdministered } from "../advice/fix.ts";
import { pendingChanges } from "../advice/pending.ts";
import { formatBeforeAndAfter } from "../assertions/before-after.ts";
import type { Asked } from "../assertions/transcript.ts";
import { SsimError } from "../base/errors.ts";
import { compileLocal } from "../loader/package/compile-local.ts";
import type { PolicyPackage } from "../loader/package/model.ts";
import { Script } from "../machine/export/script.ts";
import type { Machine } from "../machine/machine.ts";
import type { PastedLog } from "../query/audit/log.ts";
import { counted } from "./line.ts";
import { comment, OWN_FOLDERS, OWN_NAMES, PREAMBLE, PROOF, paragraph, type SavedFix, SCRIPT } from "./saved-fix.ts";

export interface ExportedFix extends SavedFix {
  /** What the person should know, a sentence each. */
  readonly notes: readonly string[];
}

/**
 * For `saveFiles(machine.installed, folder, …)`. `logs` are the denials that were pasted, which count as questions too.
 * Throws an SsimError if there is no change, or one that cannot be exported.
 */
export function exportedFix(machine: Machine, history: readonly Asked[], logs: readonly PastedLog[] = []): ExportedFix {
  const { changes, opens } = pendingChanges(machine);
  if (!changes.length) throw new SsimError("nothing has been changed yet, so there is nothing to export");
  const { files, modules, commands, asserted, notes } = new Script(machine, isAdministered(machine.server.policy));
  if (!files.size && !commands.length)
    throw new SsimError("a module has been written, but semodule -i has not installed it");
  const isTypable = !asserted.some((line) => /[\n\r]/.test(line));
  const proof = isTypable ? formatBeforeAndAfter(machine, history, logs, asserted) : undefined;
  if (proof) files.set(PROOF, proof);
  else
    notes.push(
      `There is no ${PROOF}, since ${isTypable ? "nothing has been asked that it could repeat" : "a command has a line break in it"}.`,
    );
  if (machine.loaded.added.size) notes.push("It takes the modules of --with as installed, and does not install them.");
  const packages = new Map<string, PolicyPackage>();
  for (const [file, texts] of modules) {
    try {
      packages.set(file, compileLocal(machine.linked, texts));
    } catch (error) {
      if (!(error instanceof SsimError)) throw error;
      // The machine's own checkmodule may write a later version, or have other headers.
      notes.push(`There is no ${file} until the script builds it: ${error.message.split("\n")[0]}.`);
    }
  }
  const risky = changes
    .filter(({ risks }) => risks.length)
    .flatMap(({ text, risks }) => [text, ...risks.map((risk) => `  ${risk}`)]);
  const script = [
    "#!/bin/sh",
    comment(
      `This makes ${counted(changes.length, "change")}, by which rules allow ${counted(opens, "more access", "more accesses")}.`,
    ),
    ...(proof ? [comment(`${PROOF} has the answers before and after.`)] : []),
    ...(commands.length ? [comment("Read it, and then run it as root.")] : []),
    ...paragraph((risky.length ? ["RISKY, and not left out:", ...risky] : []).map(comment)),
    ...(risky.length ? [""] : []),
    ...PREAMBLE,
    ...paragraph(commands),
    ...paragraph(notes.map(comment)),
    "",
  ];
  const subfolders = new Set([...OWN_FOLDERS, ...[...files.keys()].map(dirname).filter((folder) => folder !== ".")]);
  files.set(SCRIPT, script.join("\n"));
  const warned = risky.length ? [`Some of it is risky; the top of ${SCRIPT} says why.`] : [];
  return {
    files,
    packages,
    subfolders: [...subfolders],
    names: OWN_NAMES,
    runs: commands.length > 0,
    notes: [...warned, ...notes],
  };
}
