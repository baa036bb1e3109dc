import type { Transition } from "../analysis/transitions.ts";
import { groupBy } from "../base/memo.ts";
import { code, dim, type Line, line, printable, strong, warn } from "./line.ts";

/** `by passwd_exec_t; off, hangs on user_ping` */
export function transitionNote({ entrypoints, dyntransition, booleans, enabled }: Transition): string {
  const files =
    entrypoints.length > 2
      ? [`${entrypoints[0].type} and ${entrypoints.length - 1} more`]
      : entrypoints.map(({ type }) => type);
  const ways = `by ${[...files, ...(dyntransition.length ? ["setcon"] : [])].join(", ")}`;
  return booleans.length ? `${ways}; ${enabled ? "on" : "off"}, hangs on ${booleans.join(", ")}` : ways;
}

/** Paths that start alike share their branches. */
export function treeLines(root: string, paths: readonly (readonly Transition[])[], reverse?: boolean): Line[] {
  const branches = (tails: readonly (readonly Transition[])[], prefix: string): Line[] => {
    const groups = [
      ...groupBy(
        tails.filter(({ length }) => length),
        ([step]) => (reverse ? step.source : step.target),
      ),
    ];
    return groups.flatMap(([name, group], i) => {
      const [[step]] = group;
      const isLast = i === groups.length - 1;
      const head = line(
        dim(`${prefix}${isLast ? "└" : "├"}${reverse ? "←" : "→"} `),
        code(name),
        (step.enabled ? dim : warn)(`  ${transitionNote(step)}`),
      );
      return [
        { ...head, hang: prefix.length + 5 },
        ...branches(
          group.map((tail) => tail.slice(1)),
          prefix + (isLast ? "   " : "│  "),
        ),
      ];
    });
  };
  return [line(strong(root)), ...branches(paths, "")];
}

/** Graphviz reads escapes and HTML entities even within quotes, and takes a name that starts with `%` for one of its own. */
export function quoted(text: string): string {
  return `"${printable(text).replace(/["\\]/g, "\\$&").replace(/&/g, "&amp;").replace(/^%/, "&#37;")}"`;
}

export function dotLines(root: string, paths: readonly (readonly Transition[])[]): string[] {
  const edges = paths
    .flat()
    .map(
      (step) =>
        `  ${quoted(step.source)} -> ${quoted(step.target)} [label=${quoted(transitionNote(step))}${step.enabled ? "" : ", style=dashed"}];`,
    );
  return [
    "digraph transitions {",
    "  rankdir=LR;",
    "  node [shape=box];",
    `  ${quoted(root)} [style=bold];`,
    ...new Set(edges),
    "}",
  ];
}
