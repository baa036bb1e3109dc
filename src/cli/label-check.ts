import { join } from "node:path";
import { SsimError } from "../base/errors.ts";
import { isTerminal, lineGroups } from "../io/stream.ts";
import type { LabelCheck } from "../machine/label-check/check.ts";
import { filesOnDisk, LISTING_COMMAND, listedFiles } from "../machine/label-check/files.ts";
import { formatCommands, formatConclusion, formatMismatch } from "../machine/label-check/format.ts";
import { Exit, type JsonOption } from "./command.ts";
import { notify, printJson, printPlain } from "./output.ts";

const MAX_SHOWN_FAULTS = 20;

/** `hasWhatIfs` says that they may have changed a default. `liveRoot` is the running machine's `/`. */
export interface OpenCheck {
  readonly check: LabelCheck;
  readonly hasWhatIfs: boolean;
  readonly liveRoot?: string;
}

export interface CheckOptions extends JsonOption {
  readonly root?: string;
  readonly oneFileSystem?: boolean;
}

export function runLabelCheck(paths: readonly string[], options: CheckOptions, open: () => OpenCheck): void {
  if (!paths.length && isTerminal(0))
    throw new SsimError(`name the paths to check, or give the output of ${LISTING_COMMAND} on standard input`);
  const { check, hasWhatIfs, liveRoot = "/" } = open();
  const isElsewhere = liveRoot !== "/" && !options.root;
  const [tops, root] = isElsewhere ? [paths.map((path) => join(liveRoot, path)), liveRoot] : [paths, options.root];
  let faults = 0;
  const onFault = ({ message }: SsimError): void => {
    if (++faults <= MAX_SHOWN_FAULTS) notify(message);
  };
  const groups = paths.length
    ? filesOnDisk(tops, { ...options, root, onFault, mountOf: (path) => check.mountOf(path) })
    : listedFiles(lineGroups(), "standard input", { ...options, onFault });
  for (const group of groups) {
    const found = group.flatMap((file) => check.check(file) ?? []);
    if (!options.json) printPlain(found.map(formatMismatch));
  }
  for (const warning of check.warnings) notify(`warning: ${warning}`);
  const { checked, withoutDefault, mislabelled, customized } = check;
  if (options.json)
    printJson({ checked, unchecked: faults, withoutDefault, mislabelled, customized, commands: formatCommands(check) });
  else if (checked || !faults)
    printPlain(
      formatConclusion(check, [
        ...(options.root ? [`with ${options.root} as /`] : []),
        ...(hasWhatIfs ? ["once the what-ifs are real"] : []),
      ]),
    );
  if (faults) notify(`the check is incomplete: ${faults} of the ${paths.length ? "files" : "lines"} could not be read`);
  else if (!checked) notify("warning: the listing is empty");
  process.exitCode = faults ? Exit.error : mislabelled.length ? Exit.no : Exit.yes;
}
