import { type Command, Option } from "commander";
import { parseNumber } from "../../base/parse.ts";
import { writeAtomically } from "../../io/write.ts";
import { refuseOverwriting } from "../../loader/input/loaded.ts";
import { compilePolicy, DEFAULT_VERSION, usualVersion } from "../../loader/output/compile.ts";
import { buildFaults } from "../../machine/android/checks.ts";
import type { PolicyOptions } from "../../machine/open.ts";
import type { HandleUnknown } from "../../policy/policy.ts";
import { withBooleanDefaults } from "../../ss/conditional.ts";
import { defineCommand, type JsonOption, openNamed, withJson, withPolicies, withPolicy } from "../command.ts";
import { notify, printJson, write } from "../output.ts";

import { refuseReplacingWork } from "../overwrite.ts";

interface Options extends PolicyOptions, JsonOption {
  readonly output: string;
  readonly policyvers?: string;
  readonly handleUnknown?: HandleUnknown;
  readonly disableNeverallow?: boolean;
  readonly conf?: boolean;
  readonly cil?: boolean;
  readonly werror?: boolean;
}

function run(named: string[], options: Options): void {
  const { output, conf, cil, handleUnknown, disableNeverallow: skipNeverallow } = options;
  const machine = openNamed({ ...withPolicies(options, named), checksNeverallows: true });
  const { loaded, installed, server } = machine;
  const policy = withBooleanDefaults(server);
  const version =
    options.policyvers === undefined ? usualVersion(loaded) : parseNumber(options.policyvers, "the version", 0xffff);
  refuseOverwriting({ files: [...loaded.files, ...installed.files] }, output);
  const source = cil ? "cil" : conf ? "conf" : undefined;
  refuseReplacingWork(output, "-o", source && `.${source}`);
  const onWarning = (message: string): void => notify(`warning: ${message}`);
  const bytes = compilePolicy(
    policy,
    {
      version,
      handleUnknown,
      skipNeverallow,
      conf,
      cil,
      strict: options.werror,
      onWarning,
    },
    (warn) => buildFaults(machine, { skipNeverallow }, warn),
  );
  if (output === "-") write(bytes);
  else writeAtomically(output, bytes);
  if (options.json)
    printJson({ output, format: source ?? "binary", version: source ? undefined : version, bytes: bytes.length });
}

export function compileCommand(): Command {
  const command = defineCommand(
    "compile",
    "write a binary policy, CIL or a policy.conf",
    "compile -p policy.conf -o policy.33",
    "compile -p policy.33 -C -o policy.cil",
    "compile -p sepolicy -F -o policy.conf",
    "compile -p system/sepolicy -p device/acme/sepolicy -o sepolicy",
  );
  return withJson(withPolicy(command))
    .requiredOption("-o, --output <file>", "where to write it; - for stdout")
    .option("-c, --policyvers <version>", `the format version, 15 to 35 (default: ${DEFAULT_VERSION})`)
    .addOption(
      new Option("-U, --handle-unknown <action>", "for classes and permissions that the policy lacks").choices([
        "deny",
        "reject",
        "allow",
      ]),
    )
    .option("-N, --disable-neverallow", "skip the neverallow checks")
    .option("-E, --werror", "make warnings errors, as for what the upstream compilers would refuse")
    .option("-C, --cil", "write CIL instead")
    .option("-F, --conf", "write a policy.conf instead")
    .option("-M, --mls", "accepted; MLS is detected")
    .argument("[policy...]", "as -p")
    .action(run);
}
