import type { Command } from "commander";
import type { LoginRequest } from "../../machine/login.ts";
import type { PolicyOptions } from "../../machine/open.ts";
import { collect, defineCommand, type JsonOption, withJson, withPolicy } from "../command.ts";
import { runRequest } from "../request.ts";

function run(
  login: string,
  options: PolicyOptions & JsonOption & Omit<LoginRequest, "login"> & { readonly group?: string[] },
): void {
  const { from, seuser, role, service, group: groups } = options;
  runRequest({ kind: "login", login, from, seuser, role, service, groups }, options);
}

export function loginCommand(): Command {
  const command = defineCommand(
    "login",
    "the context that a login gets, step by step",
    "login -p @web alice",
    "login -p @web alice --from system_u:system_r:sshd_t:s0-s0:c0.c7",
  );
  return withJson(withPolicy(command))
    .option("--from <context>", "the login program's context (default: sshd's)")
    .option("--seuser <name>", "skip seusers, and take this SELinux user")
    .option("--role <role>", "ask for a role, as newrole does")
    .option("--group <name>", "a group that the person is in, for %group lines", collect)
    .option("--service <name>", "the login program's PAM service, such as sshd, for logins/USER")
    .argument("<user>", "the Linux user's name")
    .action(run);
}
