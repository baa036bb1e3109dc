// The library. What is exported here is promised for good; everything else in src/ may change.

import { SsimError } from "./base/errors.ts";
import { type LoadOptions, loadPolicy as loadModel } from "./loader/load.ts";
import { fileContextsOf, labelPath, type PathLabel } from "./machine/file-contexts/lookup.ts";
import type { Policy as Model } from "./policy/policy.ts";
import { type JudgedRecord, judgeText } from "./query/audit/log.ts";
import { runCall } from "./query/calls/call.ts";
import { type CALL_TABLE, type CallName, findCall } from "./query/calls/table.ts";
import { type CheckRequest, check } from "./query/explain/check.ts";
import type { Explanation } from "./query/explain/explanation.ts";
import { type ExecOptions, type ExecResult, explainExec } from "./query/operations/exec.ts";
import { explainLogin, type LoginRequest, type LoginResult } from "./query/operations/login.ts";
import { SecurityServer } from "./ss/server.ts";

export type { CallResult } from "./query/calls/results.ts";
export type { Cause, CitedRule, FailedConstraint, Fix, PermissionExplanation } from "./query/explain/explanation.ts";
export type {
  CallName,
  CheckRequest,
  ExecOptions,
  ExecResult,
  Explanation,
  JudgedRecord,
  LoadOptions,
  LoginRequest,
  LoginResult,
  PathLabel,
};
export { SsimError };

/** A loaded policy. It never changes, so any number of servers can share it. */
export interface Policy {
  readonly name: string;
  readonly mls: boolean;
  /** What the loader found odd but could go on with. */
  readonly warnings: readonly string[];
}

/** What a call answers. */
export type ResultOf<Name extends CallName> = ReturnType<(typeof CALL_TABLE)[Name]["run"]>;

/** A security server, with its own booleans, SID table and AVC. Every method throws SsimError on a bad question. */
export interface Server {
  /** Makes a security-server call, with the arguments that `ssim call` lists for it. */
  call<Name extends CallName>(name: Name, ...args: (string | number | boolean | undefined)[]): ResultOf<Name>;
  /** Would this be allowed, and why? */
  check(request: CheckRequest): Explanation;
  /** Would the caller be able to run this program, and in which domain? */
  exec(source: string, file: string, options?: ExecOptions): ExecResult;
  /** The context that a path should have; `kind` is a file class, such as "dir". */
  label(path: string, kind?: string): PathLabel;
  /** The context that a login gets, step by step. */
  login(request: LoginRequest): LoginResult;
  /** Explains each record in a piece of a log. */
  why(log: string): JudgedRecord[];
}

const models = new WeakMap<Policy, Model>();

/** Loads a policy, named as on the command line. */
export function loadPolicy(policy: string | readonly string[], options?: LoadOptions): Policy {
  const model = loadModel(policy, options);
  const handle = Object.freeze({ name: model.name, mls: model.mls, warnings: model.warnings });
  models.set(handle, model);
  return handle;
}

export function createServer(policy: Policy): Server {
  const model = models.get(policy);
  if (!model) throw new SsimError("createServer takes a policy that loadPolicy returned");
  const server = new SecurityServer(model);
  return {
    call: <Name extends CallName>(name: Name, ...args: unknown[]): ResultOf<Name> =>
      runCall(
        { server, open: loadModel },
        findCall(name),
        args.map((arg) => String(arg ?? "")),
      ) as ResultOf<Name>,
    check: (request: CheckRequest): Explanation => check(server, request),
    exec: (source: string, file: string, options?: ExecOptions): ExecResult =>
      explainExec(server, source, file, options),
    label: (path: string, kind?: string): PathLabel => labelPath(fileContextsOf(server.policy), path, kind),
    login: (request: LoginRequest): LoginResult => explainLogin(server, request),
    why: (log: string): JudgedRecord[] => judgeText(server, log),
  };
}
