import { NAME_KINDS } from "../machine/android/names.ts";
import { labelPath, type PathLabel } from "../machine/file-contexts/lookup.ts";
import { type Call, runCall } from "./calls/call.ts";
import type { CallResult } from "./calls/results.ts";
import { CALL_TABLE } from "./calls/table.ts";
import { check } from "./explain/check.ts";
import type { Explanation } from "./explain/explanation.ts";
import { type CanResult, explainCan } from "./operations/can.ts";
import { type ExecResult, explainExec } from "./operations/exec.ts";
import { explainLogin, type LoginResult } from "./operations/login.ts";
import { asksWholeVector, type LabelRequest, parseAppWords, type Request } from "./request.ts";
import type { QueryScope } from "./scope.ts";

/** A request's whole answer, as plain data, under the request's kind. */
export type Response =
  | { readonly kind: "check"; readonly explanation: Explanation }
  | { readonly kind: "can"; readonly result: CanResult }
  | { readonly kind: "exec"; readonly result: ExecResult }
  | { readonly kind: "login"; readonly result: LoginResult }
  | { readonly kind: "label"; readonly result: PathLabel }
  | { readonly kind: "call"; readonly result: CallResult };

export function answer<R extends Request>(scope: QueryScope, request: R): Extract<Response, { kind: R["kind"] }>;
export function answer(scope: QueryScope, request: Request): Response {
  return scope.machine.asking(() => respond(scope, request));
}

function labelFor({ machine }: QueryScope, { path: name, class: given, app }: LabelRequest): PathLabel {
  if (given === "app") return machine.androidContexts().labelOfApp(name, app ?? parseAppWords([]));
  const kind = NAME_KINDS.find((each) => each === given);
  return kind ? machine.androidContexts().labelOf({ kind, name }) : labelPath(machine.fileContexts(), name, given);
}

function respond(scope: QueryScope, request: Request): Response {
  switch (request.kind) {
    case "check":
      return { kind: "check", explanation: check(scope, request) };
    case "can":
      return { kind: "can", result: explainCan(scope, request) };
    case "exec":
      return { kind: "exec", result: explainExec(scope, request) };
    case "login":
      return { kind: "login", result: explainLogin(scope, request) };
    case "label":
      return { kind: "label", result: labelFor(scope, request) };
    case "call":
      return { kind: "call", result: runCall(scope, CALL_TABLE[request.name] as Call, request.args) };
  }
}

/** Whether the answer is a no, which a command reports with exit status 1. */
export function isRefusal(request: Request, response: Response): boolean {
  switch (response.kind) {
    case "check":
      return !response.explanation.allowed && !(request.kind === "check" && asksWholeVector(request));
    case "label":
      return false;
    case "call":
      return response.result.kind === "invalid" || (response.result.kind === "verdict" && !response.result.allowed);
    default:
      return !response.result.allowed;
  }
}
