import { messageOf } from "../../base/errors.ts";
import { errorLines } from "../../report/line.ts";
import type { Answer, Menu, QuestionEntry, Values } from "../entry.ts";
import { TextScreen } from "./text.ts";

/** An answer that is worked out again whenever the booleans or the policy change. The first working may throw. */
export function liveAnswer(menu: Menu, compute: (all: boolean) => Answer, frozen = false): () => Answer {
  const { avc } = menu.session.server;
  let all = false;
  const work = (): Answer => {
    const answer = compute(all);
    const abridged = answer.lines.some((each) => each.abridged);
    const run = (): void => {
      all = !all;
      current = work();
    };
    const actions = [
      ...(answer.actions ?? []),
      ...(abridged || all ? [{ key: "a", label: all ? "less" : "all", run }] : []),
    ];
    return { ...answer, actions };
  };
  let current = work();
  let seqno = avc.seqno;
  return (): Answer => {
    if (frozen || seqno === avc.seqno) return current;
    seqno = avc.seqno;
    try {
      current = work();
    } catch (error) {
      current = {
        lines: errorLines(messageOf(error)),
      };
    }
    return current;
  };
}

export class AnswerScreen extends TextScreen {
  constructor(menu: Menu, question: QuestionEntry, values: Values) {
    super(
      question.name,
      liveAnswer(menu, (all) => question.answer(menu, values, all), question.changes),
    );
  }
}
