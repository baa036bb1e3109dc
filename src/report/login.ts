import type { LoginResult } from "../query/operations/login.ts";
import { reasonLines, typeIn } from "./explanation.ts";
import { BLANK, bad, dim, good, indented, type Line, line, mark, strong } from "./line.ts";

export function loginReport({ login, allowed, context, steps, transition }: LoginResult): Line[] {
  const refusal = context
    ? [" would get ", strong(context), ", but the login program may not enter it"]
    : [" gets no valid context"];
  return [
    allowed
      ? line(good("LOGS IN"), `  ${login} gets `, strong(context as string))
      : line(bad("NO LOGIN"), `  ${login}`, ...refusal),
    BLANK,
    ...steps.flatMap(({ source, candidate, taken, reason }) =>
      candidate
        ? [line(mark(taken), ` ${candidate}`, dim(`  ${source}`)), ...indented([line(reason)], 4)]
        : [line(taken ? mark(true) : dim("-"), ` ${reason}`, dim(`  ${source}`))],
    ),
    ...(transition
      ? [line(mark(allowed), ` ${typeIn(transition.source)} → ${typeIn(transition.target)}:process transition`)]
      : []),
    ...(transition && !allowed ? indented(reasonLines(transition), 4) : []),
  ];
}
