import { join } from "node:path";
import type { TriedPlan } from "../advice/plan/plan.ts";
import { formatShellCommand } from "../base/shell.ts";
import { saveFiles } from "../report/save.ts";
import { PROOF, SCRIPT, savedFix } from "../report/saved-fix.ts";
import { notify } from "./output.ts";

export function saveFix(tried: TriedPlan, folder: string, moduleVersion?: number): void {
  if (!tried.plan.denials) return notify("nothing is denied, so no fix was written");
  const saved = savedFix(tried, moduleVersion);
  for (const path of saveFiles(tried.machine.installed, folder, saved))
    notify(`removed ${path}, which belonged to an earlier fix`);
  // Or sh would take it for an option.
  const pathOf = (name: string): string => join(folder, name).replace(/^[-+]/, "./$&");
  const script = pathOf(SCRIPT);
  if (tried.plan.edits?.length)
    return notify(
      `wrote the fix as policy files in ${folder}; ${formatShellCommand("--with", folder)} tries them, and 'ssim test' on ${pathOf(PROOF)} proves them`,
    );
  const said = saved.runs
    ? `wrote the fix, to run as root with: ${formatShellCommand("sh", script)}`
    : `wrote ${script}, which runs nothing: its comments say what can be done`;
  const proves = saved.runs ? "it" : "that";
  notify(saved.files.has(PROOF) ? `${said}; 'ssim test' on ${pathOf(PROOF)} proves ${proves}` : said);
}
