// Turns what a person has asked into an assertion file.

import { accessRequest, observe } from "../assertions/observe.ts";
import { AssertionRunner } from "../assertions/run.ts";
import { ASSERTION_FORMAT, formatWords } from "../assertions/syntax.ts";
import { SsimError } from "../base/errors.ts";
import { groupBy } from "../base/memo.ts";
import { parseState } from "../base/parse.ts";
import { withStatements } from "../machine/statements.ts";
import { CALLS } from "../query/calls/table.ts";
import { check, splitPermissions } from "../query/explain/check.ts";
import { SecurityServer } from "../ss/server.ts";
import type { Asked, Session } from "./session.ts";

/** Their answers belong to one run of the menu, or they change the state rather than ask about it. */
const UNREPEATABLE = ["list_sids", "avc_stats", "load_policy", "set_boolean"];

function questionOf({ server }: Session, { entry, values }: Asked): string[] | undefined {
  // SIDs are handed out afresh in every run.
  const context = (text: string): string => (/^\d+$/.test(text) ? server.label(text).text : text);
  if (entry === "check") {
    const words = [context(values.source), context(values.target), values.class];
    const permissions = splitPermissions([values.permissions ?? ""]);
    if (!permissions.length) return ["access", server.label(words[0]).text, ...words.slice(1)];
    return [
      "check",
      ...words,
      ...permissions.map((name) =>
        values.command && /^(ioctl|nlmsg)$/.test(name) ? `${name}=${values.command}` : name,
      ),
    ];
  }
  if (entry === "exec") {
    const flags = [
      parseState(values.no_new_privs || "off") ? "nnp" : [],
      parseState(values.nosuid || "off") ? "nosuid" : [],
    ];
    return ["exec", context(values.source), context(values.program), ...flags.flat()];
  }
  if (entry === "login") return ["login", values.login, context(values.from), values.role].filter(Boolean);
  if (entry === "file label") return ["label", values.path, values.kind].filter(Boolean);
  const call = CALLS.find(({ name }) => name === entry && !UNREPEATABLE.includes(name));
  if (call?.name === "sid_to_context") return ["context", context(Object.values(values)[0])];
  return (
    call && [
      call.verb ?? entry,
      ...call.params.map(({ name, kind }) =>
        /^(label|context|range)$/.test(kind) ? context(values[name] ?? "") : (values[name] ?? ""),
      ),
    ]
  );
}

function assertionsFor(server: SecurityServer, question: readonly string[]): string[] {
  const [verb, ...words] = question;
  if (verb !== "check") return [`${formatWords(question)} -> ${observe(server, question).answer}`];
  const { permissions } = check(server, accessRequest(words));
  return [...groupBy(permissions, ({ causes }) => causes.join(" "))].map(([causes, group]) => {
    const asked = words.slice(3).filter((word) => group.some(({ name }) => name === word.split("=")[0]));
    return `${causes ? "deny " : "allow"} ${formatWords([...words.slice(0, 3), ...asked])}${causes && ` because ${causes}`}`;
  });
}

export function transcriptOf(session: Session): string {
  const runner = new AssertionRunner(new SecurityServer(session.loaded), { withStatements });
  const { server } = runner;
  const lines: string[] = [];
  const perform = (text: string): void => {
    runner.perform(text);
    lines.push(text);
  };
  let added: readonly string[] = [];
  for (const asked of session.history.filter(({ policy }) => policy === session.loaded.name)) {
    try {
      const question = questionOf(session, asked);
      if (!question) continue;
      const { statements, booleans } = asked.whatIfs;
      if (added.some((text, i) => text !== statements[i])) {
        perform("reset");
        added = [];
      }
      for (const text of statements.slice(added.length)) perform(`add ${text.replace(/\s+/g, " ")}`);
      added = statements;
      for (const { name, value, state } of server.policy.booleans) {
        const wanted = Object.hasOwn(booleans, name) ? booleans[name] : state;
        if (server.booleans.isOn(value) !== wanted) perform(`bool  ${name} ${wanted ? "on" : "off"}`);
      }
      lines.push(...assertionsFor(server, question));
    } catch (error) {
      if (!(error instanceof SsimError)) throw error;
      lines.push(`# Left out, ${asked.entry}: ${error.message.split("\n")[0]}`);
    }
  }
  if (!lines.some((text) => /^(allow|deny) | -> /.test(text)))
    throw new SsimError("nothing has been asked yet that an assertion could repeat");
  return [
    `# Replay with: ssim test -p ${JSON.stringify(session.loaded.name)} FILE`,
    `format ${ASSERTION_FORMAT}`,
    ...lines,
    "",
  ].join("\n");
}
