import { isAbsolute, join } from "node:path";
import type { FlowQuery } from "../analysis/flow/flow.ts";
import { MAX_WEIGHT } from "../analysis/flow/map.ts";
import { SsimError } from "../base/errors.ts";
import { parseNumber } from "../base/parse.ts";
import { findCall } from "../query/calls/table.ts";
import {
  appWords,
  type CheckRequest,
  canWords,
  EXEC_FLAGS,
  parseAppWords,
  parseCanWords,
  type Request,
  splitPermissions,
} from "../query/request.ts";

/** `SOURCE TARGET CLASS PERM… [ioctl=N] [nlmsg=N]`, or the same as an allow rule spells it. */
export function accessRequest(words: readonly string[]): Extract<Request, { kind: "check" }> {
  const [source, ...rest] = words;
  const [target, tclass, ...others] = /^\w[^:]*:[^:]+$/.test(rest[0] ?? "")
    ? [...rest[0].split(":"), ...rest.slice(1)]
    : rest;
  const given = splitPermissions(others);
  if (!given.length) throw new SsimError("expected a source, a target, a class and at least one permission");
  const option = (name: string): string | undefined =>
    given.find((word) => word.startsWith(`${name}=`))?.slice(name.length + 1);
  const permissions = [...new Set(given.map((word) => word.replace(/^(ioctl|nlmsg)=.*/, "$1")))];
  if (given.filter((word) => word.includes("=")).length > 1) throw new SsimError("ask about one command on a line");
  return {
    kind: "check",
    source,
    target: target === "self" ? source : target,
    class: tclass,
    permissions,
    ioctl: option("ioctl"),
    nlmsg: option("nlmsg"),
  };
}

export function expectArguments(words: readonly string[], min: number, max: number, usage: string): void {
  if (words.length < min || words.length > max) throw new SsimError(`expected ${usage}`);
}

/** `SOURCE TARGET [except TYPE…]`, perhaps with `weight=N`, `booleans=now` and `map=FILE`. */
export function noflowQuery(words: readonly string[], folder = "."): FlowQuery {
  const [source, target, except, ...exclude] = words.filter((word) => !/^(weight=|map=|booleans=now$)/.test(word));
  if (!target || (except !== undefined && (except !== "except" || !exclude.length)))
    throw new SsimError("expected noflow SOURCE TARGET [except TYPE…] [weight=N] [booleans=now] [map=FILE]");
  const [weight, map] = ["weight=", "map="].map((name) =>
    words.find((word) => word.startsWith(name))?.slice(name.length),
  );
  return {
    source,
    target,
    exclude,
    minWeight: weight === undefined ? undefined : parseNumber(weight, "the weight", MAX_WEIGHT),
    booleans: words.includes("booleans=now") ? {} : undefined,
    map: map === undefined || isAbsolute(map) ? map : join(folder, map),
  };
}

/** Reads the words before an assertion's arrow. */
export function parseRequest([verb, ...args]: readonly string[]): Request {
  switch (verb) {
    case "check":
      return accessRequest(args);
    case "can":
      return { kind: "can", ...parseCanWords(args) };
    case "exec": {
      const [source, file, ...flags] = args;
      const known = EXEC_FLAGS.filter((flag) => flags.includes(flag));
      const count = flags.filter((flag) => known.some((each) => each === flag)).length;
      expectArguments(args, 2, 2 + count, "exec SOURCE FILE [nnp] [nosuid] [script]");
      return { kind: "exec", source, file, ...Object.fromEntries(known.map((flag) => [flag, true])) };
    }
    case "login":
      expectArguments(args, 1, 3, "login NAME [FROM [ROLE]]");
      return { kind: "login", login: args[0], from: args[1], role: args[2] };
    case "label":
      if (args[1] === "app") return { kind: "label", path: args[0], class: "app", app: parseAppWords(args.slice(2)) };
      expectArguments(args, 1, 2, "label PATH [CLASS]");
      return { kind: "label", path: args[0], class: args[1] };
    default:
      return { kind: "call", name: findCall(verb).name, args };
  }
}

/** The words that `accessRequest` reads. */
export function accessWords(request: CheckRequest): string[] {
  const withCommand = (name: string): string =>
    (name === "ioctl" || name === "nlmsg") && request[name] !== undefined ? `${name}=${request[name]}` : name;
  return [request.source, request.target, request.class, ...(request.permissions ?? []).map(withCommand)];
}

/** The words that `parseRequest` reads. */
export function requestWords(request: Request): string[] {
  switch (request.kind) {
    case "check":
      return ["check", ...accessWords(request)];
    case "can":
      return ["can", ...canWords(request)];
    case "exec":
      return ["exec", request.source, request.file, ...EXEC_FLAGS.filter((flag) => request[flag])];
    case "login":
      return ["login", request.login, request.from ?? "", request.role ?? ""];
    case "label":
      return ["label", request.path, request.class ?? "", ...(request.app ? appWords(request.app) : [])];
    case "call":
      return [findCall(request.name).verb ?? request.name, ...request.args];
  }
}
