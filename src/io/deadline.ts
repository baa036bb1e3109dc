import { type Context, createContext, Script } from "node:vm";
import { SsimError } from "../base/errors.ts";

const TIMEOUT_MS = 2000;
let sandbox: { readonly script: Script; readonly context: Context } | undefined;

/** Runs work that matches somebody else's regular expression, which could backtrack without end. */
export function withDeadline<T>(work: () => T, describe: () => string): T {
  sandbox ??= { script: new Script("work()"), context: createContext() };
  sandbox.context.work = work;
  try {
    return sandbox.script.runInContext(sandbox.context, { timeout: TIMEOUT_MS });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    throw new SsimError(
      `${describe()} takes more than ${TIMEOUT_MS / 1000} seconds to match; simplify its repetitions`,
    );
  }
}
