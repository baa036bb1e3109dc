import type { ReactElement } from "react";
import { NO_WHAT_IFS } from "../../machine/what-ifs.ts";
import { concreteTypes } from "../../policy/policy.ts";
import { counted, dim, good, line, strong, warn, widthOf } from "../../report/line.ts";
import { useMenu } from "../hooks/use-menu.ts";
import type { Session } from "../session.ts";
import { Lines } from "./Lines.tsx";

/** The policy, the running kernel's mode, what has been changed, and the AVC's counters where there is room. */
export function Header({ session, width }: { readonly session: Session; readonly width: number }): ReactElement {
  const { play } = useMenu();
  const { policy, avc } = session.server;
  const name =
    play && session.machine.loaded.folder === play.lab.folder
      ? `lab ${play.lab.name}`
      : (policy.name.split(/[\\/]/).filter(Boolean).at(-1) ?? policy.name);
  const { live, kernel } = session.machine;
  const size = policy.withheld ? "policy unreadable" : counted(concreteTypes(policy).length, "type");
  const mode = live && (live.status.enforcing ? good(" enforcing") : warn(" permissive"));
  const state = [` ${name}`, mode, live && !kernel && warn(" · forked into simulation")];
  const facts = line(...state, !live || kernel ? `${policy.mls ? " · MLS" : ""} · ${size}` : "");
  // The files of a lab's machine get their first labels by commands too.
  const whatIfs = play?.terminal ? NO_WHAT_IFS : session.whatIfs;
  const booleans = Object.keys(whatIfs.booleans).length;
  const rules = whatIfs.statements.length;
  const commands = whatIfs.commands?.length;
  const each = [
    booleans && `${counted(booleans, "boolean")} changed`,
    rules && `${counted(rules, "rule")} added`,
    commands && counted(commands, "command"),
  ]
    .map((text) => (text ? ` · ${text}` : ""))
    .join("");
  const fits = " ssim".length + widthOf(facts) + each.length <= width;
  const changes = fits || !each ? each : ` · ${counted(session.changeCount, "change")}`;
  const room = width - " ssim".length - widthOf(facts) - changes.length - 1;
  const counters = [
    `AVC ${counted(avc.hits, "hit")}, ${counted(avc.misses, "miss", "misses")}`,
    `AVC ${avc.hits}/${avc.misses}`,
  ];
  // These are ssim's own, which say nothing of the kernel's.
  const cache = live ? "" : (counters.find(({ length }) => length < room)?.padStart(room) ?? "");
  return <Lines lines={[line(strong(" ssim"), ...facts.spans, warn(changes), dim(cache))]} />;
}
