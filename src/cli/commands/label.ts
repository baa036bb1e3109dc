import { type Command, Option } from "commander";
import { SsimError } from "../../base/errors.ts";
import { parseNumber } from "../../base/parse.ts";
import { NO_CONTEXT } from "../../machine/admin/change.ts";
import type { AppOptions } from "../../machine/android/apps.ts";
import { NAME_KINDS, type NameKind } from "../../machine/android/names.ts";
import { checkLabelRequest, labelPath, type PathLabel } from "../../machine/file-contexts/lookup.ts";
import { readFileContexts } from "../../machine/file-contexts/read.ts";
import { LabelCheck } from "../../machine/label-check/check.ts";
import type { PolicyOptions } from "../../machine/open.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import { answer } from "../../query/answer.ts";
import type { LabelRequest } from "../../query/request.ts";
import { scopeOf } from "../../query/scope.ts";
import { matchLines } from "../../report/label.ts";
import { printable } from "../../report/line.ts";
import { collect, defineCommand, openNamed, withJson, withPolicy } from "../command.ts";
import { type CheckOptions, type OpenCheck, runLabelCheck } from "../label-check.ts";
import { notify, print, printJson, write } from "../output.ts";

interface Options extends PolicyOptions, CheckOptions, Partial<Record<NameKind | "app", string[]>> {
  readonly uid?: string;
  readonly seinfo?: string;
  readonly targetSdk?: string;
  readonly privApp?: boolean;
  readonly selector?: string[];
  readonly type?: string;
  readonly check?: boolean;
  readonly explain?: boolean;
}

const OTHER_NAMES: Readonly<Record<string, string>> = {
  pipe: "fifo_file",
  link: "lnk_file",
  symlink: "lnk_file",
  socket: "sock_file",
  char: "chr_file",
  block: "blk_file",
};

function openCheck(options: Options): OpenCheck {
  if (options.fileContexts && !options.policy && !options.do)
    return { check: new LabelCheck(readFileContexts(options.fileContexts)), hasWhatIfs: false };
  const machine = openNamed(options);
  // Under another root, the mounts of the running machine say nothing of the files.
  const real = options.root ? undefined : machine.live?.files;
  const check = new LabelCheck(machine.fileContexts(), machine, real);
  return { check, hasWhatIfs: Boolean(options.do ?? options.with), liveRoot: real?.root };
}

function appOptionsOf({ app, uid, seinfo, targetSdk, privApp, selector }: Options): AppOptions | undefined {
  if (!app && (uid ?? seinfo ?? targetSdk ?? privApp ?? selector))
    throw new SsimError("--uid, --seinfo, --target-sdk, --priv-app and --selector go with --app");
  if (!app) return undefined;
  if (uid === undefined) throw new SsimError("--app needs the app's uid, as in --uid 10123");
  const number = (text: string, name: string): number => parseNumber(text, name, 2 ** 31);
  const sdk = targetSdk === undefined ? undefined : number(targetSdk, "--target-sdk");
  return { uid: number(uid, "--uid"), seinfo, targetSdk: sdk, privApp, selectors: selector };
}

function labelsOf(requests: readonly LabelRequest[], hasNames: boolean, options: Options): PathLabel[] {
  const needsPolicy = hasNames || options.do || (options.policy && options.with);
  if (options.fileContexts && !needsPolicy) {
    const contexts = readFileContexts(options.fileContexts);
    return requests.map((request) => labelPath(contexts, request.path, request.class));
  }
  const scope = scopeOf(openNamed(options));
  return requests.map((request) => answer(scope, { ...request, kind: "label" }).result);
}

function run(paths: string[], options: Options, command: Command): void {
  const app = appOptionsOf(options);
  const names = ([...NAME_KINDS, "app"] as const).flatMap((kind) =>
    (options[kind] ?? []).map((path) => ({ path, class: kind, app })),
  );
  if (options.check && names.length) throw new SsimError("--check is for files");
  if (options.check) return runLabelCheck(paths, options, () => openCheck(options));
  if (options.root || options.oneFileSystem) throw new SsimError("--root and -x go with --check");
  if (!paths.length && !names.length) command.error("error: missing required argument 'paths'");
  for (const path of paths) checkLabelRequest(path);
  const className = options.type && (OTHER_NAMES[options.type] ?? options.type);
  const labels = labelsOf([...paths.map((path) => ({ path, class: className })), ...names], names.length > 0, options);
  for (const warning of new Set(labels.flatMap(({ warnings = [] }) => warnings))) notify(`warning: ${warning}`);
  if (options.json) return printJson(labels);
  for (const label of labels) {
    write(`${printable(label.path)}\t${printable(label.context ?? NO_CONTEXT)}\n`);
    if (options.explain) print(matchLines(label));
  }
}

export function labelCommand(): Command {
  const command = defineCommand(
    "label",
    "the context that a path, or one of Android's properties, services or apps, should have",
    "label -p @web --explain /var/www/html/index.html",
    "label --check /var/www",
    "label -p system/sepolicy --property ro.build.id",
    "label -p system/sepolicy --app com.example.notes --uid 10123 --target-sdk 34",
  );
  return withJson(withPolicy(command))
    .addOption(
      new Option("--type <kind>", "the kind of file (default: any)").choices([
        ...FILE_CLASS_FLAGS.keys(),
        ...Object.keys(OTHER_NAMES),
      ]),
    )
    .option("--explain", "list every entry that matches")
    .addOption(
      new Option("--check", "list the files whose type is not their default, as restorecon -Rn does").conflicts([
        "type",
        "explain",
      ]),
    )
    .option("--root <folder>", "with --check: the folder that stands for /")
    .option("-x, --one-file-system", "with --check: stay on the file system of each path")
    .option("--property <name>", "on Android: a property", collect)
    .option("--service <name>", "a service on binder", collect)
    .option("--hwservice <name>", "a HIDL interface, such as android.hardware.light::ILight", collect)
    .option("--vndservice <name>", "a service on vndbinder", collect)
    .option("--app <package>", "an app's process", collect)
    .option("--uid <number>", "with --app: its uid")
    .option("--seinfo <tag>", "with --app: the tag of its signing key (default: default)")
    .option("--target-sdk <number>", "with --app: the SDK that it targets (default: the newest)")
    .option("--priv-app", "with --app: it is a privileged one")
    .option("--selector <name>", "with --app: another selector that is true of it, such as isEphemeralApp", collect)
    .argument(
      "[paths...]",
      "absolute paths, which need not exist; with --check, real files, or none to read find -printf '%y %Z %p\\n'",
    )
    .action(run);
}
