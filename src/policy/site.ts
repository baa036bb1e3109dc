import type { Place } from "./origin.ts";

/** A line of file_contexts. The kernel never sees these. */
export interface FileContext {
  readonly pattern: string;
  /** The class of file that it is limited to, if any. */
  readonly className?: string;
  /** Missing for `<<none>>`. */
  readonly context?: string;
  place(): Place;
}

export interface FileContexts {
  /** In the order of the files: a later entry beats an earlier one. */
  readonly entries: readonly FileContext[];
  /** Pairs of a path and the one that it is labelled like: the local list, then the distribution's. */
  readonly substitutions: readonly (readonly (readonly [from: string, to: string])[])[];
}

export interface TextFile {
  readonly file: string;
  readonly text: string;
}

/** What comes with a policy but is not the kernel's business. The loader reads each part when it is first asked for. */
export interface Site {
  fileContexts(): FileContexts | undefined;
  /** `seusers`, or a file under `contexts`, such as `default_type` or `users/root`. */
  appconfig(name: string): TextFile | undefined;
  /** The narrowest interface that lets its caller do all of this. */
  interfaceFor?(target: number, tclass: number, permissions: number): string | undefined;
}
