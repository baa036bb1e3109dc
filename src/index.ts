// The library. What is exported here is promised for good; everything else in src/ may change.

import { allowText } from "./advice/allow/module.ts";
import type { AllowOptions } from "./advice/allow/options.ts";
import { advisedScope } from "./advice/fixes.ts";
import { type Plan, Planner } from "./advice/plan/plan.ts";
import { type DiffOptions, type DiffResult, diffWhole } from "./analysis/diff/diff.ts";
import { diffMachines } from "./analysis/diff/machines.ts";
import { type FlowResult, findFlows } from "./analysis/flow/answer.ts";
import type { FlowQuery } from "./analysis/flow/flow.ts";
import { type Info, type InfoQuery, info } from "./analysis/info/info.ts";
import { findPaths, type PathQuery } from "./analysis/paths.ts";
import type { ListedRule } from "./analysis/rules.ts";
import type { SearchQuery } from "./analysis/search/query.ts";
import { search } from "./analysis/search/search.ts";
import type { Transition } from "./analysis/transitions.ts";
import { type Who, whoCan } from "./analysis/who.ts";
import { type Outcome, tally } from "./assertions/outcome.ts";
import { runAssertions } from "./assertions/run.ts";
import { SsimError } from "./base/errors.ts";
import { readConfig } from "./lint/config.ts";
import { type Finding, type LintOptions, lint as lintWith } from "./lint/lint.ts";
import type { Module } from "./loader/input/identify.ts";
import type { LoadOptions as FileOptions } from "./loader/input/loaded.ts";
import { loadPolicy as loadModel } from "./loader/load.ts";
import { type CompileOptions, compilePolicy, usualVersion } from "./loader/output/compile.ts";
import { parseCommands } from "./machine/admin/parse.ts";
import type { AppOptions } from "./machine/android/apps.ts";
import { buildFaults } from "./machine/android/checks.ts";
import type { Change } from "./machine/change.ts";
import type { PathLabel } from "./machine/file-contexts/lookup.ts";
import type { LoginRequest } from "./machine/login.ts";
import type { Machine } from "./machine/machine.ts";
import { loadMachine } from "./machine/open.ts";
import { answer } from "./query/answer.ts";
import { type JudgedRecord, judgeText } from "./query/audit/log.ts";
import type { CallName, CallResults } from "./query/calls/results.ts";
import { findCall } from "./query/calls/table.ts";
import type { Explanation } from "./query/explain/explanation.ts";
import type { CanResult } from "./query/operations/can.ts";
import type { ExecResult } from "./query/operations/exec.ts";
import type { LoginResult } from "./query/operations/login.ts";
import type { CanOptions, CheckRequest, ExecOptions } from "./query/request.ts";
import { type AllowResult, withText } from "./report/allow.ts";
import { withBooleanDefaults } from "./ss/conditional.ts";

export type { Difference } from "./analysis/diff/section.ts";
export type { FlowRule, FlowStep } from "./analysis/flow/flow.ts";
export type { Component } from "./analysis/info/listings.ts";
export type { Change } from "./machine/change.ts";
export type { CallResult } from "./query/calls/results.ts";
export type { Cause, CitedRule, FailedConstraint, Fix, PermissionExplanation } from "./query/explain/explanation.ts";
export type { LiveVerdict } from "./query/live.ts";
export type {
  AllowOptions,
  AllowResult,
  AppOptions,
  CallName,
  CanOptions,
  CanResult,
  CheckRequest,
  CompileOptions,
  DiffOptions,
  DiffResult,
  ExecOptions,
  ExecResult,
  Explanation,
  Finding,
  FlowQuery,
  FlowResult,
  Info,
  InfoQuery,
  JudgedRecord,
  LintOptions,
  ListedRule,
  LoginRequest,
  LoginResult,
  Outcome,
  PathLabel,
  PathQuery,
  Plan,
  SearchQuery,
  Transition,
  Who,
};
export { SsimError };

export interface LoadOptions extends FileOptions {
  /** An administrator's commands, such as `setsebool a on`. They are applied in order, after the files of `with`. */
  readonly do?: readonly string[];
}

/** A loaded policy. It never changes, so any number of servers can share it. */
export interface Policy {
  readonly name: string;
  readonly mls: boolean;
  /** What the loader found odd but could go on with, and which policy it chose where there were several. */
  readonly warnings: readonly string[];
}

/** What a call answers. */
export type ResultOf<Name extends CallName> = CallResults[Name];

export interface TestResult {
  readonly passed: number;
  readonly failed: number;
  /** Mistakes in the text. */
  readonly errors: number;
  readonly results: readonly Outcome[];
}

/** A security server, with its own booleans, SID table and AVC. Every method throws SsimError on a bad question. */
export interface Server {
  /** Makes a security-server call, with the arguments that `ssim call` lists for it. */
  call<Name extends CallName>(name: Name, ...args: (string | number | boolean | undefined)[]): ResultOf<Name>;
  /** Can this program or user do that? Every check that Linux makes, as in `can("nginx", "read", ["/etc/hosts"])`. */
  can(
    subject: string,
    operation: string,
    args: string | number | readonly (string | number)[],
    options?: CanOptions,
  ): CanResult;
  /** Would this be allowed, and why? */
  check(request: CheckRequest): Explanation;
  /** Would the caller be able to run this program, and in which domain? */
  exec(source: string, file: string, options?: ExecOptions): ExecResult;
  /**
   * The context that a path should have; `kind` is a file class, such as "dir". On Android it may also be "property",
   * "service", "hwservice" or "vndservice" for a name, or "app" for a package.
   */
  label(path: string, kind?: string, app?: AppOptions): PathLabel;
  /** The context that a login gets, step by step. */
  login(request: LoginRequest): LoginResult;
  /** Explains each record in a piece of a log. */
  why(log: string): JudgedRecord[];
  /** The rules that would allow what a piece of a log was denied, and their text, as audit2allow writes it. */
  allow(log: string, options?: AllowOptions): AllowResult;
  /** The fewest commands that cure a log's denials, with the risky ones set apart. */
  plan(log: string): Plan;
  /** Makes changes, such as those of a fix, on this server alone. If one is refused, none is made. */
  apply(...changes: readonly Change[]): void;
  /** Simulates an administrator's command, such as `restorecon -R /srv`, on this server alone. Returns any notes on it. */
  do(command: string): string[];
  /** The domains that can do all of this to the target, and those that have rules for it but cannot. */
  who(target: string, className: string, permissions: readonly string[]): Who;
  /** The rules that match. */
  search(query: SearchQuery): ListedRule[];
  /** Counts and lists what the policy declares. */
  info(query?: InfoQuery): Info;
  /** Chains of domain transitions. */
  paths(query: PathQuery): Transition[][];
  /** The routes by which information can flow, each step with its rules. */
  flow(query: FlowQuery): FlowResult;
  /** Runs the text of an assertion file, and leaves the server as it is. */
  test(assertions: string): TestResult;
}

const policies = new WeakMap<Policy, Machine>();
const machines = new WeakMap<Server, Machine>();

/** Loads a policy, named as on the command line. A part may also be given as text. */
export function loadPolicy(policy: Module | readonly Module[], options: LoadOptions = {}): Policy {
  const warnings: string[] = [];
  const machine = loadMachine(policy, options, (message) => warnings.push(message));
  const { name, mls } = machine.server.policy;
  const handle = Object.freeze({ name, mls, warnings });
  policies.set(handle, machine);
  return handle;
}

function machineOf(given: Policy | Server): Machine {
  const machine = policies.get(given as Policy) ?? machines.get(given as Server);
  if (!machine) throw new SsimError("expected a policy that loadPolicy returned, or a server that createServer did");
  return machine;
}

export function createServer(policy: Policy): Server {
  const machine = policies.get(policy)?.fork();
  if (!machine) throw new SsimError("createServer takes a policy that loadPolicy returned");
  const scope = advisedScope(machine, loadModel);
  const server: Server = {
    call<Name extends CallName>(name: Name, ...given: unknown[]): ResultOf<Name> {
      const args = given.map((arg) => String(arg ?? ""));
      return answer(scope, { kind: "call", name: findCall(name).name, args }).result as ResultOf<Name>;
    },
    can: (subject, operation, args, options) =>
      answer(scope, { ...options, kind: "can", subject, operation, args: [args].flat().map(String) }).result,
    check: (request) => answer(scope, { ...request, kind: "check" }).explanation,
    exec: (source, file, options) => answer(scope, { ...options, kind: "exec", source, file }).result,
    label: (path, kind, app) => answer(scope, { kind: "label", path, class: kind, app }).result,
    login: (request) => answer(scope, { ...request, kind: "login" }).result,
    why: (log) => judgeText(scope, log),
    allow: (log, options = {}) => machine.asking(() => withText(allowText(scope, log, options), options)),
    plan(log) {
      const planner = new Planner(machine);
      judgeText(advisedScope(machine, loadModel, planner), log);
      return planner.make().plan;
    },
    apply: (...changes) => machine.apply(...changes),
    do: (command) => [...machine.applyAll(parseCommands(command))],
    who: (target, className, permissions) => machine.asking(() => whoCan(scope, target, className, permissions)),
    search: (query) => machine.asking(() => search(machine.server.policy, query)),
    info: (query) => machine.asking(() => info(machine.server, query)),
    paths: (query) => machine.asking(() => findPaths(machine.server, query)),
    flow: (query) => machine.asking(() => findFlows(machine, query)),
    test(assertions) {
      const results = runAssertions(machine, assertions, loadModel);
      return { ...tally(results), results };
    },
  };
  machines.set(server, machine);
  return server;
}

/** What differs between two policies. A server stands for its policy with the changes made to it. */
export function diff(before: Policy | Server, after: Policy | Server, options?: DiffOptions): DiffResult {
  const [left, right] = [before, after].map(machineOf);
  return diffWhole(left.server, right.server, options, diffMachines(left, right, options));
}

/** The bytes of a binary policy, or of a policy.conf. A broken neverallow throws. */
export function compile(policy: Policy | Server, options: CompileOptions = {}): Uint8Array {
  const machine = machineOf(policy);
  const version = options.version ?? usualVersion(machine.loaded);
  return compilePolicy(withBooleanDefaults(machine.server), { ...options, version }, (warn) =>
    buildFaults(machine, options, warn),
  );
}

/** Checks .te, .if and .fc files. A file that cannot be parsed is a finding too. */
export function lint(paths: readonly string[], options: LintOptions = {}): Finding[] {
  return lintWith(paths, readConfig(options.config), options, options.onWarning ?? (() => {}));
}
