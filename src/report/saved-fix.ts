// A plan as files: a script, its modules, and the assertions that prove it.

import { editsFor } from "../advice/android/cures.ts";
import { isAdministered, moduleName } from "../advice/fix.ts";
import type { Chosen } from "../advice/plan/choose.ts";
import type { PlannedFix, TriedPlan } from "../advice/plan/plan.ts";
import { formatProof } from "../assertions/proof.ts";
import { compileLocal, type ModuleTexts } from "../loader/package/compile-local.ts";
import { filesOfEdits, USUAL_FOLDERS } from "../machine/android/edits.ts";
import { type Change, formatChange, isStatementChange } from "../machine/change.ts";
import { formatTe, formatTeModule } from "../machine/export-module.ts";
import { canBeCil, formatCil } from "../machine/module-cil.ts";
import type { Fix } from "../query/explain/explanation.ts";
import { counted, printable } from "./line.ts";
import { denialsText } from "./plan.ts";
import type { SavedFolder } from "./save.ts";

export const SCRIPT = "fix.sh";
export const PROOF = "fix.assert";
export const RISKY = "risky";
/** What an earlier fix may have left. Only a file that still has ssim's checksum is ever removed. */
export const OWN_NAMES = /^fix\.assert$|\.(cil|te|fc|if|pp)$|_contexts$/;
/** The folders in which it may have left them. */
export const OWN_FOLDERS = [RISKY, ...Object.values(USUAL_FOLDERS).flatMap((folder) => [folder, `${RISKY}/${folder}`])];
export const PREAMBLE: readonly string[] = ["set -eu", 'cd "$(dirname "$0")"'];

/** Text from a log or a policy must not get out of a comment. */
export const comment = (text: string): string => `# ${printable(text)}`.trimEnd();
export const paragraph = (lines: readonly string[]): string[] => (lines.length ? ["", ...lines] : []);

interface Part {
  readonly files: readonly (readonly [name: string, text: string])[];
  /** Its .te, if that is a whole module, by the name of the package. */
  readonly modules: readonly (readonly [file: string, texts: ModuleTexts])[];
  readonly commands: readonly string[];
  /** What to do with rules that no command installs. */
  readonly adding: readonly string[];
  /** All of it, as lines of an assertion file. */
  readonly asserted: string[];
}

function partOf(changes: readonly Change[], folder: string, isInstallable: boolean): Part {
  const statements = changes.filter(isStatementChange);
  const others = changes.filter((change) => !isStatementChange(change));
  // These fail if a file has gone since it was logged, which must not keep the script from the rest.
  const isOnFiles = ({ kind }: Change): boolean => kind === "restorecon" || kind === "chcon";
  const part = (files: Part["files"], installing: readonly Change[] = []): Part => {
    const ordered = [...others.filter((each) => !isOnFiles(each)), ...installing, ...others.filter(isOnFiles)];
    const commands = ordered.map(formatChange);
    return { files, modules: [], commands, adding: [], asserted: commands.map((each) => `do ${each}`) };
  };
  if (!statements.length) return part([]);
  const name = moduleName(statements);
  const [cilFile, teFile] = [`${folder}${name}.cil`, `${folder}${name}.te`];
  if (!isInstallable || !statements.every(canBeCil)) {
    const rules = statements.map((each) => printable(formatTe(each)));
    const plain = part([[teFile, `${rules.join("\n")}\n`]]);
    const asserted = [...plain.asserted, ...rules.map((rule) => `add ${rule}`)];
    return { ...plain, adding: [`Add the rules in ${teFile} to the policy's source.`], asserted };
  }
  const cil = [cilFile, `${statements.map(formatCil).join("\n")}\n`] as const;
  const te = formatTeModule(name, statements);
  const installing: Change[] = [{ kind: "modules", steps: [{ action: "install", file: cilFile }] }];
  if (!te) return part([cil], installing);
  return { ...part([cil, [teFile, te]], installing), modules: [[`${folder}${name}.pp`, { name, te }]] };
}

/** Android's fix is a folder of policy, laid out as a device's is. */
function androidPart({ machine, changes }: Chosen, folder: string): Part {
  const files = filesOfEdits(editsFor(machine, changes), folder);
  const adding = files.length
    ? [`Add the lines of these files to the device's own: ${files.map(([name]) => name).join(" ")}`]
    : [];
  return { files, modules: [], commands: [], adding, asserted: changes.map((change) => `add ${formatChange(change)}`) };
}

function aside(
  title: string,
  items: readonly PlannedFix[],
  textsOf: (item: PlannedFix) => readonly string[],
): string[] {
  const lines = items.flatMap((item) => [
    `For ${denialsText(item.denials)}:`,
    ...textsOf(item).map((text) => `  ${text}`),
  ]);
  return paragraph(items.length ? [title, ...lines].map(comment) : []);
}

function heading({ plan, machine }: TriedPlan, safe: Part): string[] {
  const { booleans, statements, commands = [] } = machine.whatIfs;
  const hasWhatIfs = Object.keys(booleans).length + statements.length + commands.length + machine.loaded.added.size > 0;
  const share = `${plan.cured} of ${counted(plan.denials, "denial")}`;
  return [
    plan.cured ? `This cures ${share}, as ${PROOF} proves.` : "No safe command cures any of the denials.",
    ...(plan.isPartial ? ["The log has more denials than a plan takes, and the last are left out."] : []),
    ...(hasWhatIfs ? ["It takes the what-ifs of --with, --do and --bool as made, and does not make them."] : []),
    ...(safe.commands.length ? ["Read it, and then run it as root."] : []),
  ].map(comment);
}

export interface SavedFix extends SavedFolder {
  /** Whether the script has a command that is no comment. */
  readonly runs: boolean;
}

/** The script comes last of the files, so that it is never there without its modules. */
export function savedFix(tried: TriedPlan, moduleVersion?: number): SavedFix {
  const { plan, machine } = tried;
  const isInstallable = isAdministered(machine.server.policy);
  const [safe, risky] = (
    [
      [tried.safe, ""],
      [tried.risky(), `${RISKY}/`],
    ] as const
  ).map(([chosen, folder]) =>
    plan.edits ? androidPart(chosen, folder) : partOf(chosen.changes, folder, isInstallable),
  );
  const edited = ({ edits = [] }: Fix): string[] =>
    edits.flatMap(({ file, lines }) => lines.map((text) => `${file}: ${text}`));
  const riskySteps = [...risky.commands, ...risky.adding].map((text) => `  ${text}`);
  const script = [
    "#!/bin/sh",
    ...heading(tried, safe),
    ...PREAMBLE,
    ...paragraph([...safe.commands, ...safe.adding.map(comment)]),
    ...aside("RISKY, so left out.", plan.risky, ({ fix }) => [...fix.changes.map(formatChange), ...fix.risks]),
    ...paragraph(riskySteps.length ? ["To take those risks, in this folder:", ...riskySteps].map(comment) : []),
    ...aside("To do by hand.", plan.byHand, ({ fix }) => [fix.reason, ...edited(fix), ...fix.commands, ...fix.risks]),
    ...paragraph(plan.uncured.map((title) => comment(`No cure was found for ${title}.`))),
    "",
  ];
  const files = new Map([...safe.files, ...risky.files]);
  if (tried.safe.cured.size + tried.risky().cured.size)
    files.set(PROOF, formatProof(tried, [safe.asserted, risky.asserted]));
  files.set(SCRIPT, script.join("\n"));
  const packages = new Map(
    [...safe.modules, ...risky.modules].map(([file, texts]) => [
      file,
      compileLocal(machine.linked, texts, moduleVersion),
    ]),
  );
  return { files, packages, moduleVersion, subfolders: OWN_FOLDERS, names: OWN_NAMES, runs: safe.commands.length > 0 };
}
