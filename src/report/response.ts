import type { Response } from "../query/answer.ts";
import { asksWholeVector, type Request } from "../query/request.ts";
import { callReport } from "./call.ts";
import { canReport } from "./can.ts";
import { execReport } from "./exec.ts";
import { type ExplanationStyle, explanationReport, vectorReport } from "./explanation.ts";
import { labelReport } from "./label.ts";
import type { Line } from "./line.ts";
import { loginReport } from "./login.ts";

export function responseReport(response: Response, style: ExplanationStyle = {}): Line[] {
  switch (response.kind) {
    case "check":
      return explanationReport(response.explanation, style);
    case "can":
      return canReport(response.result, style);
    case "exec":
      return execReport(response.result, style);
    case "login":
      return loginReport(response.result);
    case "label":
      return labelReport(response.result);
    case "call":
      return callReport(response.result);
  }
}

/** Like `responseReport`, but a check of the whole vector gets a line for each group of permissions. */
export function answerReport(request: Request, response: Response, style: ExplanationStyle = {}): Line[] {
  const whole = request.kind === "check" && asksWholeVector(request) && !style.all;
  return whole && response.kind === "check" ? vectorReport(response.explanation) : responseReport(response, style);
}
