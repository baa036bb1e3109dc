import { InvalidContextError } from "../../ss/context.ts";
import { defineCall, sidContext } from "./call.ts";
import { caveats } from "./decide.ts";
import * as param from "./params.ts";
import type { InvalidResult, LabelResult, TableResult } from "./results.ts";

export const sid_to_context = defineCall({
  key: "1",
  group: "Contexts",
  summary: "The context that a SID stands for.",
  params: [param.number("sid", 0xffffffff, "a SID; list_sids shows them")],
  run({ server }, [sid]): LabelResult | InvalidResult {
    const { text, fault, initial } = server.sids.get(sid);
    if (fault) return { kind: "invalid", context: text, reasons: [fault, ...caveats(server.labelOfSid(sid))] };
    return { kind: "label", sid, context: text, reasons: initial ? [`This is the initial SID '${initial}'.`] : [] };
  },
});

export const context_to_sid = defineCall({
  key: "2",
  group: "Contexts",
  verb: "context",
  summary: "Is this context valid? If so, its canonical spelling and its SID.",
  params: [param.text("context", "user:role:type, and :range under MLS", "context")],
  run(scope, [text]): LabelResult | InvalidResult {
    try {
      const label = scope.server.intern(param.label("context").parse(text, scope).context);
      return {
        kind: "label",
        ...sidContext(label),
        reasons: label.sid ? [] : ["A type alone is no context, so it has no SID."],
      };
    } catch (error) {
      if (error instanceof InvalidContextError) return { kind: "invalid", context: text, reasons: [error.fault] };
      throw error;
    }
  },
});

export const list_sids = defineCall({
  key: "6",
  group: "Contexts",
  summary: "Every SID so far: the policy's initial SIDs, then contexts in order of first use.",
  params: [],
  run: ({ server }): TableResult => ({
    kind: "table",
    columns: ["sid", "context", "note"],
    rows: server.sids.entries().map(({ sid, text, initial, fault }) => ({
      sid,
      context: text,
      note: fault ? `invalid: ${fault}` : (initial ?? ""),
    })),
    reasons: [],
  }),
});
