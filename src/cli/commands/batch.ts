import type { Command } from "commander";
import { SsimError } from "../../base/errors.ts";
import { MAX_LINE_BYTES, OVERLONG } from "../../io/lines.ts";
import { lineGroups } from "../../io/stream.ts";
import type { Change } from "../../machine/change.ts";
import { applyEach } from "../../machine/machine.ts";
import type { PolicyOptions } from "../../machine/open.ts";
import type { Policy } from "../../policy/policy.ts";
import { batchOn, changesOfLine, isDoLine } from "../../query/batch.ts";
import { printable } from "../../report/line.ts";
import { defineCommand, openNamed, withPolicy } from "../command.ts";
import { notify, write } from "../output.ts";

/** A line that cannot be read is left for `batchOn` to refuse. */
function readable(line: string): Change[] | undefined {
  try {
    return changesOfLine(line);
  } catch (error) {
    if (error instanceof SsimError) return undefined;
    throw error;
  }
}

/** A compiled policy can have anything in a name. */
function hasLineBreakInName({ types, roles, users, classes, sensitivities, categories }: Policy): boolean {
  const names = [types, roles, users, sensitivities, categories].flatMap((table) => [...table.names()]);
  return [...names, ...classes.all.flatMap(({ permissions }) => permissions)].some((name) => name.includes("\n"));
}

function run(options: PolicyOptions): void {
  const machine = openNamed(options);
  const answerLine = batchOn(machine);
  // The running kernel may load another policy at any time.
  const hasLineBreak = machine.live !== undefined || hasLineBreakInName(machine.server.policy);
  let number = 0;
  for (const lines of lineGroups()) {
    const answers: string[] = [];
    // A run of commands is made at once, since each change goes through all the earlier ones.
    const run: Change[][] = [];
    const makeRun = (): void => {
      const groups = run.splice(0);
      const errors = applyEach(machine, groups);
      for (const i of groups.keys()) {
        if (errors.has(i)) notify(`line ${number - groups.length + i + 1}: ${errors.get(i)?.message}`);
        answers.push(errors.has(i) ? "error" : "ok");
      }
    };
    for (const line of lines) {
      const changes = line !== OVERLONG && isDoLine(line) ? readable(line) : undefined;
      if (changes) run.push(changes);
      else if (run.length) makeRun();
      number++;
      if (changes) continue;
      try {
        if (line === OVERLONG) throw new SsimError(`longer than ${MAX_LINE_BYTES} bytes`);
        const answer = answerLine(line);
        if (answer !== undefined) answers.push(answer);
      } catch (error) {
        if (!(error instanceof SsimError)) throw error;
        notify(`line ${number}: ${error.message}`);
        answers.push("error");
      }
    }
    makeRun();
    if (!answers.length) continue;
    // One look at all of them is far quicker than a look at each.
    const text = `${answers.join("\n")}\n`;
    write(/[^\n -~]/.test(text) || hasLineBreak ? `${answers.map(printable).join("\n")}\n` : text);
  }
}

export function batchCommand(): Command {
  const example = "batch -p @web < questions    # lines such as: access SOURCE TARGET CLASS";
  return withPolicy(defineCommand("batch", "answer questions from stdin, a line for a line", example)).action(run);
}
