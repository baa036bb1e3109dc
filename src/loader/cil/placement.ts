import { SsimError } from "../../base/errors.ts";
import { GROUP } from "./parse.ts";

export type Container = "block" | "macro" | "optional" | "in" | "in after" | "tunableif" | "booleanif";

const FORBIDDEN: Readonly<Record<Exclude<Container, "booleanif">, readonly string[]>> = {
  block: [],
  macro: ["tunable", "in", "block", "blockinherit", "blockabstract", "macro"],
  optional: ["tunable", "in", "block", "blockabstract", "macro"],
  in: ["tunable", "in"],
  "in after": ["tunable", "in", "blockinherit", "blockabstract"],
  tunableif: ["tunable"],
};

const CONDITIONAL = new Set([
  ..."allow auditallow dontaudit allowx auditallowx dontauditx typetransition typechange typemember".split(" "),
  "call",
  "tunableif",
  GROUP,
]);

export function checkPlacement(keyword: string, container: Container): void {
  if (container === "booleanif" ? CONDITIONAL.has(keyword) : !FORBIDDEN[container].includes(keyword)) return;
  const where = container.startsWith("in") ? `'${container}'` : `${container === "optional" ? "an" : "a"} ${container}`;
  throw new SsimError(`'${keyword}' cannot stand inside ${where}`, { subject: keyword });
}

export function cannotCopy(keyword: string): string {
  return `secilc cannot take '${keyword}' through a call, a blockinherit, an 'in' or a tunableif`;
}
