// The operations that `can` knows: what each takes, and the system calls that it stands for.

import { SsimError } from "../../base/errors.ts";
import { parseNumber } from "../../base/parse.ts";
import { unknownName } from "../../base/suggest.ts";
import { isAndroid, type Policy } from "../../policy/policy.ts";
import { addService, findService, getprop, setprop } from "./hooks/android.ts";
import { create, ioctl, link, open, relabel, remove, rename, stat } from "./hooks/files.ts";
import { kill, run } from "./hooks/processes.ts";
import { connectToPath, connectToPort, listenOnPath, listenOnPort, type Port } from "./hooks/sockets.ts";
import { find, findName, needOn } from "./hooks/walk.ts";
import { listenerAt } from "./listener.ts";
import { otherParty } from "./subject.ts";
import type { Trace } from "./trace.ts";

export interface Operation {
  readonly name: string;
  /** Other words for it. */
  readonly aliases?: readonly string[];
  /** Whether only Android has it. */
  readonly isAndroid?: true;
  /** The ways to give its arguments. A word in brackets may be left out. */
  readonly forms: readonly string[];
  readonly calls: string;
  perform(trace: Trace, args: readonly string[]): unknown;
}

/** `8080`, `tcp/8080`, `8080/tcp` or `tcp 8080`. */
function parsePort(words: readonly string[]): Port {
  const parts = words.flatMap((word) => word.toLowerCase().split("/"));
  const [number, ...others] = parts.filter((part) => part !== "tcp" && part !== "udp");
  if (number === undefined || others.length || parts.length > 2)
    throw new SsimError(
      `expected a port such as 8080, tcp/8080 or udp 53, or unix and a path, not '${words.join(" ")}'`,
    );
  return { protocol: parts.includes("udp") ? "udp" : "tcp", number: parseNumber(number, "a port", 0xffff) };
}

/** The words after `unix`, which may be left out before a path. */
function unixWords(args: readonly string[], max: number): readonly string[] | undefined {
  const words = args[0] === "unix" ? args.slice(1) : args[0][0] === "/" ? args : undefined;
  if (words && (!words.length || words.length > max))
    throw new SsimError(`expected unix PATH${max > 1 ? " [SERVER]" : ""}`);
  return words;
}

function listen(trace: Trace, args: readonly string[]): void {
  const [path] = unixWords(args, 1) ?? [];
  if (path) listenOnPath(trace, path);
  else listenOnPort(trace, parsePort(args));
}

function connect(trace: Trace, args: readonly string[]): void {
  const [path, server] = unixWords(args, 2) ?? [];
  if (path)
    connectToPath(
      trace,
      () => find(trace, path, "sock_file"),
      (file) => (server ? otherParty(trace, server) : listenerAt(trace, file)),
    );
  else connectToPort(trace, parsePort(args));
}

const PATH = ["PATH"];
const SERVICE = ["SERVICE [binder|hwbinder|vndbinder]"];

export const OPERATIONS: readonly Operation[] = [
  { name: "stat", forms: PATH, calls: "stat", perform: (trace, [path]) => stat(trace, find(trace, path)) },
  ...(["read", "write", "append"] as const).map(
    (mode): Operation => ({
      name: mode,
      aliases: mode === "read" ? ["open"] : [],
      forms: PATH,
      calls: `open, fstat and ${mode === "read" ? mode : "write"}, on a file that exists`,
      perform: (trace, [path]) => open(trace, find(trace, path), mode),
    }),
  ),
  {
    name: "map",
    aliases: ["mmap"],
    forms: PATH,
    calls: "open, fstat and a private, read-only mmap",
    perform: (trace, [path]) => needOn(trace, "map it into memory", open(trace, find(trace, path), "read"), "map"),
  },
  {
    name: "create",
    forms: PATH,
    calls: "open with O_CREAT and O_EXCL, fstat and write",
    perform: (trace, [path]) => open(trace, create(trace, path, "file"), "write"),
  },
  {
    name: "list",
    aliases: ["ls"],
    forms: PATH,
    calls: "open, fstat and getdents, on a folder",
    perform: (trace, [path]) => open(trace, find(trace, path, "dir"), "read"),
  },
  { name: "mkdir", forms: PATH, calls: "mkdir", perform: (trace, [path]) => create(trace, path, "dir") },
  {
    name: "rmdir",
    forms: PATH,
    calls: "rmdir",
    perform: (trace, [path]) => remove(trace, findName(trace, path, "dir")),
  },
  {
    name: "delete",
    aliases: ["remove", "rm", "unlink"],
    forms: PATH,
    calls: "unlink",
    perform: (trace, [path]) => remove(trace, findName(trace, path)),
  },
  {
    name: "symlink",
    forms: PATH,
    calls: "symlink, which makes PATH",
    perform: (trace, [path]) => create(trace, path, "lnk_file"),
  },
  {
    name: "chmod",
    forms: PATH,
    calls: "chmod",
    perform: (trace, [path]) => needOn(trace, "change its mode", find(trace, path), "setattr"),
  },
  {
    name: "rename",
    aliases: ["move", "mv"],
    forms: ["PATH NEW"],
    calls: "rename, where NEW does not exist",
    perform: (trace, [path, next]) => rename(trace, findName(trace, path), next),
  },
  {
    name: "link",
    forms: ["PATH NEW"],
    calls: "link",
    perform: (trace, [path, next]) => link(trace, findName(trace, path), next),
  },
  {
    name: "relabel",
    aliases: ["chcon"],
    forms: ["PATH CONTEXT"],
    calls: "setxattr of security.selinux",
    perform: (trace, [path, context]) => relabel(trace, find(trace, path), context),
  },
  {
    name: "ioctl",
    forms: ["PATH COMMAND"],
    calls: "open for reading, fstat and ioctl",
    perform: (trace, [path, command]) => ioctl(trace, open(trace, find(trace, path), "read"), command),
  },
  {
    name: "run",
    aliases: ["exec", "execute"],
    forms: PATH,
    calls: "execve",
    perform: (trace, [path]) => run(trace, path),
  },
  {
    name: "listen",
    aliases: ["bind"],
    forms: ["[tcp|udp] PORT", "unix PATH"],
    calls: "socket, bind, listen and accept",
    perform: listen,
  },
  { name: "connect", forms: ["[tcp|udp] PORT", "unix PATH [SERVER]"], calls: "socket and connect", perform: connect },
  {
    name: "signal",
    aliases: ["kill"],
    forms: ["TARGET [SIGNAL]"],
    calls: "kill, with TERM unless another signal is named",
    perform: (trace, [target, signal = "TERM"]) => kill(trace, otherParty(trace, target), signal),
  },
  {
    name: "setprop",
    isAndroid: true,
    forms: ["PROPERTY [VALUE]"],
    calls: "on Android: ask init to set a property",
    perform: (trace, [name, value]) => setprop(trace, name, value),
  },
  {
    name: "getprop",
    isAndroid: true,
    forms: ["PROPERTY"],
    calls: "on Android: read a property",
    perform: (trace, [name]) => getprop(trace, name),
  },
  {
    name: "find-service",
    isAndroid: true,
    forms: SERVICE,
    calls: "on Android: get a service from its manager",
    perform: (trace, [name, binder]) => findService(trace, name, binder),
  },
  {
    name: "add-service",
    isAndroid: true,
    forms: SERVICE,
    calls: "on Android: register a service with its manager",
    perform: (trace, [name, binder]) => addService(trace, name, binder),
  },
];

const BY_WORD = new Map(OPERATIONS.flatMap((each) => [each.name, ...(each.aliases ?? [])].map((word) => [word, each])));

export function operationsOn(policy: Policy): Operation[] {
  return OPERATIONS.filter((each) => !each.isAndroid || isAndroid(policy));
}

export function findOperation(word: string): Operation | undefined {
  return BY_WORD.get(word);
}

function fits(form: string, count: number): boolean {
  const words = form.split(" ");
  return count <= words.length && count >= words.filter((word) => word[0] !== "[").length;
}

export function requireOperation(word: string): Operation {
  const operation = findOperation(word);
  if (operation) return operation;
  const known = `ssim knows ${OPERATIONS.map(({ name }) => name).join(", ")}`;
  throw unknownName(`unknown operation '${word}'`, word, BY_WORD.keys(), known);
}

/** The operation of that name, which must take that many arguments. */
export function operationFor(word: string, args: readonly string[]): Operation {
  const operation = requireOperation(word);
  if (args.every(Boolean) && operation.forms.some((form) => fits(form, args.length))) return operation;
  throw new SsimError(`expected ${operation.forms.map((form) => `${operation.name} ${form}`).join(", or ")}`);
}
