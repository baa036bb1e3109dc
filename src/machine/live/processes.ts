// The processes of the running machine, by `pid:N` or by their programs' names.

import { join, posix } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { groupBy } from "../../base/memo.ts";
import { listFolder } from "../../io/files.ts";
import { inodeAt } from "../../io/real-labels.ts";
import { kernelText } from "../../io/selinuxfs.ts";

/** The kernel keeps no more of a process's name. */
const COMM_LENGTH = 15;
const MAX_LISTED = 8;

export const PID_WORD = /^pid:\d+$/;

export interface RunningProcess {
  readonly context: string;
  /** Whether it has no_new_privs set. */
  readonly nnp: boolean;
  /** How the word came to mean it. */
  readonly reading: string;
}

interface Entry {
  readonly pid: string;
  readonly comm: string;
  /** Only root sees those of other users. */
  readonly program?: string;
}

export class Processes {
  constructor(private readonly root: string) {}

  /** `word` is `pid:N`. */
  withPid(word: string): RunningProcess {
    const pid = String(BigInt(word.slice(4)));
    const context = this.contextOf(pid);
    const comm = this.text(pid, "comm");
    if (context)
      return {
        context,
        nnp: this.hasNnp(pid),
        reading: `Process ${pid}${comm ? ` (${comm})` : ""} runs as ${context}.`,
      };
    throw new SsimError(
      inodeAt(join(this.root, "proc", pid)) === "missing"
        ? `there is no process ${pid}: it has gone, or /proc hides it from this user`
        : `the context of process ${pid} cannot be read; that takes 'process getattr' on it, and access to /proc/${pid}`,
    );
  }

  /** `word` is a program's name or path. Nothing if it is not running, as far as this user can see. */
  running(word: string, path = word): RunningProcess | undefined {
    const isIt = ({ comm, program }: Entry): boolean =>
      path[0] === "/"
        ? program === path
        : comm === word.slice(0, COMM_LENGTH) || (program !== undefined && posix.basename(program) === word);
    const byContext = groupBy(this.all().filter(isIt), ({ pid }) => this.contextOf(pid));
    byContext.delete(undefined);
    const [first, ...others] = [...byContext].map(([context, [{ pid }, ...more]]) => ({
      context: context as string,
      pid,
      more: more.length,
    }));
    if (!first) return undefined;
    if (!others.length) {
      const which = `pid ${first.pid}${first.more ? ` and ${first.more} more` : ""}`;
      return {
        context: first.context,
        nnp: this.hasNnp(first.pid),
        reading: `${word} is running (${which}) as ${first.context}.`,
      };
    }
    const listed = [first, ...others].slice(0, MAX_LISTED).map(({ pid, context }) => `pid:${pid} (${context})`);
    const rest = others.length >= MAX_LISTED ? `, and ${others.length + 1 - MAX_LISTED} more` : "";
    throw new SsimError(`${word} is running in several contexts; name one of ${listed.join(", ")}${rest}`);
  }

  /** Of the running programs, without the kernel's own threads. */
  names(): string[] {
    const programs = this.all().filter(({ pid, comm }) => /^[\w.+-]+$/.test(comm) && this.text(pid, "cmdline"));
    return [...new Set(programs.map(({ comm }) => comm))].sort();
  }

  private all(): Entry[] {
    const pids = listFolder(join(this.root, "proc")).filter((name) => /^\d+$/.test(name));
    const own = this.root === "/" ? String(process.pid) : undefined;
    return pids
      .sort((a, b) => Number(a) - Number(b))
      .flatMap((pid) => {
        const [comm, exe] = [this.text(pid, "comm"), inodeAt(join(this.root, "proc", pid, "exe"))];
        // An upgrade leaves a program running from a file that has been replaced.
        const program = typeof exe === "string" ? undefined : exe.link?.replace(/ \(deleted\)$/, "");
        return comm === undefined || pid === own ? [] : [{ pid, comm, program }];
      });
  }

  private hasNnp(pid: string): boolean {
    return /^NoNewPrivs:\s*1$/m.test(this.text(pid, "status") ?? "");
  }

  private contextOf(pid: string): string | undefined {
    return this.text(pid, "attr/current") || undefined;
  }

  private text(pid: string, name: string): string | undefined {
    return kernelText(join(this.root, "proc", pid, name));
  }
}
