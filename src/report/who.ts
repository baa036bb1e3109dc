import type { Who } from "../analysis/who.ts";
import { formatBooleans } from "../machine/change.ts";
import { braces } from "../policy/format.ts";
import { causeTitles } from "./explanation.ts";
import { BLANK, counted, dim, type Line, line, mark, strong } from "./line.ts";

export function whoReport({ target, assumed, class: tclass, permissions, allowed, stopped }: Who): Line[] {
  const obstacle = ({ causes, booleans }: Who["stopped"][number]): string => {
    const titles = causes
      .map((cause) => (cause === "no-role" ? "no user and role may have it" : causeTitles([cause])))
      .join(", ");
    return booleans.length ? `${titles}: ${booleans.map(formatBooleans).join(" or ")}` : titles;
  };
  return [
    line(strong(`${counted(allowed.length, "domain")} can`), ` ${braces(permissions)} on ${target}:${tclass}`),
    ...(assumed ? [line(dim("Only a type was given, so the rest of that context is assumed."))] : []),
    ...allowed.map(({ domain, context, always }) =>
      line(mark(true), ` ${domain}`, !always && dim(`  only in some contexts, such as ${context}`)),
    ),
    ...(stopped.length ? [BLANK, line(strong(`${counted(stopped.length, "domain")} with rules for it cannot`))] : []),
    ...stopped.map((each) => line(mark(false), ` ${each.domain}`, dim(`  ${obstacle(each)}`))),
  ];
}
