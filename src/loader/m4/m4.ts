import { dirname, isAbsolute, relative, resolve } from "node:path";
import { SsimError } from "../../base/errors.ts";
import type { Cache } from "../../io/cache.ts";
import { exists, readBytes, realPath } from "../../io/files.ts";
import { toUtf8 } from "../../io/text.ts";
import { locateError, SourceError } from "../link/problems.ts";
import { Source } from "../link/source.ts";
import { defineBuiltins, type Host, M4Exit } from "./builtins.ts";
import { ExpandedSource, type Expansion, expansionOf } from "./expanded-source.ts";
import { Expander, M4Error, UnclosedError } from "./expander.ts";

import { Definition, Macros } from "./macros.ts";
import type { BodyFinder } from "./trace.ts";
import { type ReadFiles, WrittenIndex } from "./written.ts";

/** What all forks of one m4 have in common. */
interface Shared {
  host?: Host;
  /** The folders that `include` may read from. */
  readonly roots: readonly string[];
  readonly warn: (message: string) => void;
  readonly index: WrittenIndex;
  /** How often any of them has printed something, and has included a file. */
  readonly history: { messages: number; includes: number };
}

export function isInside(root: string, path: string): boolean {
  const way = relative(realPath(root), exists(path) ? realPath(path) : resolve(realPath(root), relative(root, path)));
  return !way.startsWith("..") && !isAbsolute(way);
}

/** The operand of m4's `-D`: `NAME=VALUE`, or `NAME` for an empty value. Like all of m4's text, the value is bytes. */
export function parseDefinition(word: string): [name: string, body: string] {
  const [, name, body = ""] = /^([^=]+)(?:=(.*))?$/s.exec(Buffer.from(word).toString("latin1")) ?? [];
  if (!name) throw new SsimError(`-D takes NAME or NAME=VALUE, not '${word}'`, { subject: word });
  return [name, body];
}

/** An m4 process: its macros carry over from one file to the next. */
export class M4 {
  private readonly expander: Expander;
  private readonly wrapped: string[] = [];
  private lastFile = "m4";
  private printed = "";
  private hear?: (message: string) => void;

  private constructor(
    macros: Macros,
    private readonly shared: Shared,
    private read?: ReadFiles,
  ) {
    this.expander = new Expander(macros);
  }

  static create(roots: readonly string[], warn: (message: string) => void): M4 {
    const shared: Shared = { roots, warn, index: new WrittenIndex(), history: { messages: 0, includes: 0 } };
    const macros = new Macros();
    defineBuiltins(macros, () => shared.host as Host);
    return new M4(macros, shared);
  }

  /** Another process that starts with the macros that this one has now. */
  fork(): M4 {
    return new M4(this.expander.macros.fork(), this.shared, this.read);
  }

  /** A fork that goes on just as this one would, with its quotes and with the text that it holds back. */
  resumed(): M4 {
    const next = this.fork();
    next.lastFile = this.lastFile;
    next.expander.resume(this.expander);
    next.wrapped.push(...this.wrapped);
    return next;
  }

  /** A fork that, with its own forks, remembers what calls expand to. This m4 must not change while they are in use. */
  forkWithForms(): M4 {
    return new M4(this.expander.macros.forkWithForms(), this.shared, this.read);
  }

  /** A fork whose `errprint` goes to `hear`, if anywhere, and not to the user. */
  quietFork(hear: (message: string) => void = () => {}): M4 {
    return Object.assign(this.fork(), { hear });
  }

  get history(): Readonly<Shared["history"]> {
    return this.shared.history;
  }

  /** Whether it holds nothing but its macros, so that a fork goes on just as it would. */
  get isAtRest(): boolean {
    return this.expander.isUsual && !this.expander.diversions.size && !this.wrapped.length;
  }

  get isAsForked(): boolean {
    return this.isAtRest && this.expander.macros.isAsForked;
  }

  /** All of its macros, but for what those on demand will be. */
  describe(): string {
    return this.expander.macros.describe();
  }

  isDefined(name: string): boolean {
    return this.expander.macros.get(name) !== undefined;
  }

  /** Like m4's `-D`. */
  define(definitions: Readonly<Record<string, string>>): this {
    for (const [name, body] of Object.entries(definitions)) this.expander.macros.set(name, new Definition(body));
    return this;
  }

  /** When one of these macros is first looked up, it becomes what it is in the m4 that `define` gives. */
  defineOnDemand(names: Iterable<string>, define: (name: string) => M4): void {
    const onDemand = (name: string): Definition | undefined => define(name).expander.macros.get(name);
    for (const name of names) this.expander.macros.set(name, onDemand);
  }

  names(): string[] {
    return this.expander.macros.names();
  }

  changedNames(): string[] {
    return this.expander.macros.changedNames();
  }

  /** For tracing: macros may have been written in this file. */
  noteWritten(source: Source): void {
    this.read = this.shared.index.add(source, this.read);
  }

  /** Like m4's `-U`. */
  undefine(name: string): this {
    this.expander.macros.set(name, undefined);
    return this;
  }

  /** Expands a file. */
  expand(source: Source): ExpandedSource {
    this.lastFile = source.file;
    const { text, marks } = this.run(source, source.bytes.toString("latin1"));
    return this.restore(source, expansionOf(text, marks));
  }

  /** A file that has been expanded with the macros that this m4 has. */
  restore(source: Source, expansion: Expansion): ExpandedSource {
    this.noteWritten(source);
    return new ExpandedSource(
      source,
      expansion,
      (from, to) => {
        const again = this.fork();
        again.expander.findBody = this.findBody;
        try {
          return again.attempt(source, source.bytes.toString("latin1", from, to), (offset) => ({
            at: { source, offset: from + offset },
          }));
        } catch {
          return undefined;
        }
      },
      () => this.expander.macros.names(),
    );
  }

  /** Expands the last files of a run, so that nothing stays diverted or wrapped. */
  expandToEnd(...sources: Source[]): Source[] {
    const expanded = sources.map((source) => this.expand(source));
    const rest = this.finish();
    const name = `${this.lastFile} (diverted text)`;
    return rest ? [...expanded, new Source(name, Buffer.from(rest, "latin1"))] : expanded;
  }

  /** Expands text that was generated, where no place is worth keeping. Both it and the result are bytes. */
  expandText(name: string, text: string): string {
    return this.run(new Source(name, Buffer.from(text, "latin1")), text).text;
  }

  /** The same for the last text of an m4 that has no macros on demand, from the cache if that has it. */
  expandKept(name: string, text: string, cache?: Cache): string {
    const key = this.isAtRest ? cache?.keyOf("m4 text", this.describe(), name, text) : undefined;
    const known = key && cache?.get<string>(key);
    if (known) return known;
    const { messages, includes } = this.history;
    const result = this.expandText(name, text);
    if (key && this.history.messages === messages && this.history.includes === includes) cache?.put(key, result);
    return result;
  }

  /** What m4 writes when its input ends: wrapped text, then the diversions. */
  finish(): string {
    let text = "";
    for (let round = 0; this.wrapped.length && round < 100; round++)
      text += this.expandText("m4wrap", this.wrapped.splice(0).reverse().join(""));
    const rest = [...this.expander.diversions].sort(([a], [b]) => a - b).map(([, each]) => each);
    this.expander.diversions.clear();
    return text + rest.join("");
  }

  private readonly findBody: BodyFinder = (name, body) => this.shared.index.findBody(this.read, name, body);

  private run(source: Source, text: string): ReturnType<Expander["run"]> {
    try {
      return this.attempt(source, text);
    } catch (error) {
      if (!(error instanceof SsimError) && !(error instanceof RangeError)) throw error;
      const { callOffset, callChain } = this.expander;
      const cause = error instanceof RangeError ? new SsimError("runaway expansion") : error;
      const { reason, place } = locateError(source, callOffset, cause);
      const shown = callChain.length > 12 ? [...callChain.slice(0, 6), "…", ...callChain.slice(-5)] : callChain;
      const calls = shown.length > 1 && !(cause instanceof UnclosedError) ? `\n        in ${shown.join(" → ")}` : "";
      throw new SourceError(reason + calls, place);
    } finally {
      for (const message of this.printed.split("\n"))
        if (message.trim())
          (this.hear ?? this.shared.warn)(Buffer.from(message.replace(/^m4:/, ""), "latin1").toString());
      this.printed = "";
    }
  }

  private attempt(source: Source, text: string, locator?: Parameters<Expander["run"]>[1]): ReturnType<Expander["run"]> {
    const { expander, wrapped, shared } = this;
    // A macro that is defined on demand runs one m4 within another.
    const outer = shared.host;
    shared.host = {
      expander,
      wrapped,
      fileName: (): string => source.file,
      line: (): number => source.lineAt(expander.callOffset),
      include: (name: string): string | undefined => this.include(name, source),
      print: (message: string): void => {
        shared.history.messages++;
        this.printed = (this.printed + message).slice(0, 100_000);
      },
    };
    try {
      return expander.run(text, locator);
    } catch (error) {
      if (error instanceof M4Exit) return expander.result();
      throw error;
    } finally {
      shared.host = outer;
    }
  }

  private include(name: string, from: Source): string | undefined {
    const { roots, history } = this.shared;
    history.includes++;
    const inside = [...roots, dirname(from.file)]
      .map((folder) => resolve(folder, name))
      .filter((path) => roots.some((root) => isInside(root, path)));
    if (!inside.length) throw new M4Error(`cannot include '${name}': it lies outside the policy's own files`);
    const path = inside.find(exists);
    return path && toUtf8(readBytes(path), path).toString("latin1");
  }
}
