import { type Change, formatChange } from "../machine/change.ts";
import { formatOrigin } from "../policy/origin.ts";
import type { Fix } from "../query/explain/explanation.ts";
import { code, counted, dim, indented, type Line, labelled, line, strong, warn } from "./line.ts";

function effectLine({ effect }: Fix): Line[] {
  if (!effect) return [];
  const more = effect.opens > effect.examples.length ? ", …" : "";
  const opens = effect.opens
    ? `also turns on ${counted(effect.opens, "other rule")}: ${effect.examples.join(", ")}${more}`
    : "opens nothing else";
  return indented([line(dim(opens + (effect.closes ? `; turns off ${effect.closes}` : "")))]);
}

function neverallowLine({ neverallow }: Fix): Line[] {
  const where = neverallow?.origin ? ` at ${formatOrigin(neverallow.origin)}` : "";
  return neverallow ? indented([line(warn(`but that would not compile: it breaks the neverallow${where}`))]) : [];
}

function changeLines(fix: Fix, change: Change): Line[] {
  const text = formatChange(change);
  if (change.kind === "allow" && fix.interface)
    return [line(code(fix.interface)), ...indented([line(dim(`which includes ${text}`))])];
  return [line(code(text)), ...(change.kind === "booleans" ? effectLine(fix) : [])];
}

export function fixLines(fixes: readonly Fix[]): Line[] {
  return fixes.flatMap((fix, i) => {
    const stepsOf = (isBoolean: boolean): Line[] =>
      fix.changes
        .filter(({ kind }) => (kind === "booleans") === isBoolean)
        .flatMap((change) => changeLines(fix, change));
    const steps = [
      ...stepsOf(true),
      ...(fix.relabel ? [line("relabel the target as ", code(fix.relabel))] : []),
      ...stepsOf(false),
      ...neverallowLine(fix),
      ...(fix.partlyTried ? indented([line(warn("not tried against the neverallows; --with tries it in full"))]) : []),
    ];
    return steps.map((step, j) => {
      const label = j === 0 ? (i === 0 ? strong("Fix:") : strong(" or:")) : dim(step.indent ? "" : " and");
      return labelled(label, 5 + step.indent, ...step.spans);
    });
  });
}
