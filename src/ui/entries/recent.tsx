// With `@live`: the denials in the machine's log.

import { memo } from "../../base/memo.ts";
import { braces } from "../../policy/format.ts";
import type { PastedLog } from "../../query/audit/log.ts";
import type { RecentDenial, RecentDenials } from "../../query/audit/recent.ts";
import { typeIn } from "../../report/explanation.ts";
import { counted, dim, line } from "../../report/line.ts";
import type { Menu, ScreenEntry } from "../entry.ts";
import { liveAnswer } from "../live-answer.ts";
import { showAnswer } from "../screens/AnswerScreen.tsx";
import { type Item, PickerScreen } from "../screens/PickerScreen.tsx";
import { denialsAnswer } from "./denials.ts";
import { TYPED } from "./typed.ts";

function formatTime(time?: Date): string {
  if (!time || Number.isNaN(time.getTime())) return "";
  const isToday = time.toDateString() === new Date().toDateString();
  return isToday ? time.toTimeString().slice(0, 8) : time.toDateString().slice(4, 10);
}

const titleOf = memo(({ question }: RecentDenial): string => {
  if (question.kind !== "avc")
    return question.kind === "invalid-context" ? `invalid ${question.context}` : question.kind;
  return `${typeIn(question.source)} → ${typeIn(question.target)}:${question.tclass} ${braces(question.permissions)}`;
});

function explain(menu: Menu, title: string, denials: readonly RecentDenial[]): void {
  const log: PastedLog = { records: denials.map(({ record }) => record) };
  const text = log.records.map((record) => record.text).join("\n");
  showAnswer(
    menu,
    title,
    liveAnswer(menu, (all) => denialsAnswer(menu, text, log, all)),
  );
  menu.session.record({ entry: TYPED, values: { text }, log });
}

function itemsOf(menu: Menu, recent: RecentDenials): Item[] {
  const denials = recent.list();
  const items = denials.map((denial): Item => {
    const { fields, count, time } = denial;
    const facts = [
      fields.comm,
      fields.path ?? fields.name ?? fields.src ?? fields.dest,
      count > 1 && counted(count, "time"),
    ];
    return {
      id: denial.key,
      before: dim(formatTime(time).padEnd(10)),
      text: titleOf(denial),
      note: [...facts, fields.permissive === "1" && "permissive"].filter(Boolean).join(" · "),
      pick: (): void => explain(menu, "denial", [denial]),
    };
  });
  const pick = (): void => explain(menu, "recent denials", denials.toReversed());
  return denials.length > 1
    ? [{ id: "all", before: dim("all".padEnd(10)), text: "one plan for all of these", pick }, ...items]
    : items;
}

export const recentEntry: ScreenEntry = {
  key: "V",
  name: "recent denials",
  group: "Ask",
  summary: "The latest denials in this machine's log, with new ones as they come; ⏎ explains one.",
  open(menu: Menu): void {
    menu.announce("Reading the log");
    const recent = menu.session.followDenials();
    menu.push(
      <PickerScreen
        title="recent denials"
        verb="explain"
        items={() => itemsOf(menu, recent)}
        intro={[{ ...line(dim(`Following ${recent.path}; the newest is first.`)), hang: 0 }]}
        empty="There is no denial yet."
      />,
    );
  },
};
