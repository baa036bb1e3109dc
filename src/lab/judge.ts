// The security server grades every step; a lab stores no answers.

import { picture } from "../analysis/pictures.ts";
import { type Evidence, observe } from "../assertions/observe.ts";
import { type Outcome, runAssertions } from "../assertions/run.ts";
import { wordsOf } from "../assertions/syntax.ts";
import { SsimError } from "../base/errors.ts";
import { memo } from "../base/memo.ts";
import { loadPolicy } from "../loader/load.ts";
import { type WhatIfs, withStatements } from "../machine/statements.ts";
import { SecurityServer } from "../ss/server.ts";
import type { Edit, Lab, Step } from "./lab.ts";

export const policyOf = memo((lab: Lab) => loadPolicy(lab.folder));

export function startOf(lab: Lab): WhatIfs {
  return { booleans: {}, statements: lab.local };
}

export function serverFor(lab: Lab, { booleans, statements }: WhatIfs): SecurityServer {
  const server = new SecurityServer(withStatements(policyOf(lab), statements));
  server.setBooleans(Object.entries(booleans));
  return server;
}

export interface Quiz {
  readonly choices: readonly string[];
  readonly evidence: Evidence;
  isRight(choice: string): boolean;
}

/** A step that asks for a prediction or a cause, as the policy now stands. */
export function quizOf(server: SecurityServer, step: Step): Quiz {
  const seen = observe(server, wordsOf(step.predict ?? `check ${step.cause}`));
  const { evidence } = seen;
  const causes: string[] | undefined =
    step.cause && evidence.kind === "check"
      ? evidence.explanation.permissions.flatMap((each) => each.causes)
      : undefined;
  const answer = causes?.[0] ?? seen.answer;
  const isRight = (choice: string): boolean =>
    causes ? choice === answer || causes.includes(choice) : seen.matches(choice);
  const choices = step.choices ?? (causes ? ["te", "boolean", "constraint", "mls", "role"] : ["allowed", "denied"]);
  // The student's own changes may have led to an answer that the author did not foresee.
  return { choices: choices.some(isRight) ? choices : [...choices, answer], evidence, isRight };
}

export function goalsOf(server: SecurityServer, step: Step): Outcome[] {
  return runAssertions(server, step.goals ?? "", { withStatements });
}

export function goalsHold(server: SecurityServer, step: Step): boolean {
  return goalsOf(server, step).every(({ status }) => status === "pass");
}

export function edited({ booleans, statements }: WhatIfs, edit: Edit): WhatIfs {
  const missing = edit.remove.find((statement) => !statements.includes(statement));
  if (missing) throw new SsimError(`there is no local statement '${missing}' to remove`);
  return {
    booleans: { ...booleans, ...edit.booleans },
    statements: [...statements.filter((each) => !edit.remove.includes(each)), ...edit.add],
  };
}

function* stepFaults(lab: Lab, step: Step, state: WhatIfs): Generator<string> {
  const server = serverFor(lab, state);
  if (step.picture) picture(server, wordsOf(step.picture));
  if (!step.goals) {
    const { choices, isRight } = quizOf(server, step);
    if (choices.length > (step.choices?.length ?? 5))
      yield `the answer is ${choices.at(-1)}, which is not among the choices`;
    if (choices.every(isRight)) yield "every choice is right";
    return;
  }
  if (goalsHold(server, step)) yield "the goals hold before anything is changed";
  if (!step.solution || !step.overbroad) {
    yield "it needs a solution and an overbroad fix to be checked by";
    return;
  }
  for (const { status, text, message } of goalsOf(serverFor(lab, edited(state, step.solution)), step))
    if (status !== "pass") yield `with the solution, '${text}' fails: ${message}`;
  if (goalsHold(serverFor(lab, edited(state, step.overbroad)), step)) yield "the overbroad fix passes";
}

/** Plays a lab through by its solutions, and lists what its author should mend. */
export function verifyLab(lab: Lab): string[] {
  let state = startOf(lab);
  return lab.steps.flatMap((step) => {
    try {
      const faults = [...stepFaults(lab, step, state)];
      if (step.solution) state = edited(state, step.solution);
      return faults.map((fault) => `step ${step.id}: ${fault}`);
    } catch (error) {
      if (!(error instanceof SsimError)) throw error;
      return [`step ${step.id}: ${error.message}`];
    }
  });
}
