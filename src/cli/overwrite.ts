// A glob after an option, as in `-o *.cil` or `--junit *.assert`, names somebody's work as the output.
import { extname } from "node:path";
import { SsimError } from "../base/errors.ts";
import { replacesFile } from "../io/write.ts";

const WRITTEN_BY_PEOPLE: ReadonlyMap<string, string> = new Map([
  ...[".te", ".if", ".fc", ".cil", ".conf"].map((extension) => [extension, "a policy's source"] as const),
  [".assert", "an assertion file"],
  [".yaml", "a YAML file"],
]);

export function misplacedOutput(path: string, kind: string, option: string): SsimError {
  return new SsimError(`${path} is ${kind}, and was not replaced; the word after ${option} names the file to write`);
}

/** Refuses to replace a file of a kind that people write, other than the kind that the command makes. */
export function refuseReplacingWork(path: string, option: string, ownExtension?: string): void {
  const kind = extname(path) === ownExtension ? undefined : WRITTEN_BY_PEOPLE.get(extname(path));
  if (kind && replacesFile(path)) throw misplacedOutput(path, kind, option);
}
