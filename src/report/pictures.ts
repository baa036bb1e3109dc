import type { Chain, Lattice, Matrix, Picture } from "../analysis/pictures.ts";
import { BLANK, code, dim, good, type Line, labelled, line, type Span, strong } from "./line.ts";
import { tableLines } from "./table.ts";

function centred(text: string, width: number): string {
  return text.padStart((width + text.length) >> 1).padEnd(width);
}

function latticeLines({ first, second, relation, join, meet, grid }: Lattice): Line[] {
  const cell = (level: string): Span => {
    const marks = [level === first && "A", level === second && "B"].filter(Boolean).join("=");
    return marks ? { text: `[${marks} ${level}]`, tone: "strong" } : dim(level || "·");
  };
  const rows = grid.flatMap((levels, i) => [...(i ? [levels.map(() => dim("│"))] : []), levels.map(cell)]);
  const sentence = {
    eq: "A and B are the same level.",
    dom: "A dominates B: it is at least as high, and has all of B's categories.",
    domby: "B dominates A: it is at least as high, and has all of A's categories.",
    incomp: "A and B are incomparable: neither dominates, and no path leads from one straight up to the other.",
  }[relation];
  const width = Math.max(first.length, second.length) + 6;
  const diamond = [
    line(centred(join, 2 * width), dim("the lowest above both")),
    line(centred(`╱${" ".repeat(width >> 1)}╲`, 2 * width)),
    line(strong(centred(`A ${first}`, width) + centred(`B ${second}`, width))),
    line(centred(`╲${" ".repeat(width >> 1)}╱`, 2 * width)),
    line(centred(meet, 2 * width), dim("the highest below both")),
    BLANK,
  ];
  return [
    line(strong(sentence)),
    BLANK,
    ...(relation === "incomp" ? diamond : []),
    line(dim("↑ more sensitive   → more categories")),
    ...tableLines(rows),
  ];
}

const LETTERS: readonly (readonly [string, RegExp])[] = [
  ["r", /^read$/],
  ["w", /^write$/],
  ["a", /^append$/],
  ["c", /^create$/],
  ["x", /^(execute|search)$/],
  ["t", /^transition$/],
];

function matrixLines({ class: tclass, targets, rows }: Matrix): Line[] {
  const width = Math.max(...rows.map(({ source }) => source.length)) + 2;
  const letters = (names: readonly string[]): string => {
    const known = LETTERS.filter(([, pattern]) => names.some((name) => pattern.test(name)));
    return known.map(([letter]) => letter).join("") + (names.length > known.length ? "+" : "");
  };
  const column = Math.max(2, ...rows.flatMap(({ allowed }) => allowed.map((names) => letters(names).length))) + 1;
  const bars = (count: number): Span => dim(" ".repeat(width) + "│".padEnd(column).repeat(count));
  const cell = (names: readonly string[]): Span =>
    names.length ? good(letters(names).padEnd(column)) : dim("·".padEnd(column));
  return [
    ...targets.map((target, i) => line(bars(i), code(target))),
    line(bars(targets.length)),
    ...rows.map(({ source, allowed }) => line(code(source.padEnd(width)), ...allowed.map(cell))),
    BLANK,
    line(
      dim(
        `class ${tclass}, by types alone: r read, w write, a append, c create, x execute or search, t transition, + more`,
      ),
    ),
  ];
}

const MAX_TYPES = 12;

function chainLines({ users }: Chain): Line[] {
  const userWidth = Math.max(4, ...users.map(({ name }) => name.length)) + 1;
  const roleWidth = Math.max(4, ...users.flatMap(({ roles }) => roles.map(({ name }) => name.length))) + 1;
  const rows = users.flatMap(({ name, roles }) => {
    if (!roles.length) return [line(name.padEnd(userWidth), dim("    no role"))];
    return roles.map(({ name: role, types }, i) => {
      const fork = roles.length === 1 ? "───" : i === 0 ? "─┬─" : i < roles.length - 1 ? " ├─" : " └─";
      const head = `${(i ? "" : name).padEnd(userWidth)}${fork} ${role.padEnd(roleWidth)}───`;
      const more = types.length > MAX_TYPES && dim(` and ${types.length - MAX_TYPES} more`);
      return labelled({ text: head }, head.length + 1, code(types.slice(0, MAX_TYPES).join(" ") || "no type"), more);
    });
  });
  return [line(dim(`${"user".padEnd(userWidth + 4)}${"role".padEnd(roleWidth + 4)}types`)), ...rows];
}

export function pictureLines(picture: Picture): Line[] {
  return picture.kind === "lattice"
    ? latticeLines(picture)
    : picture.kind === "matrix"
      ? matrixLines(picture)
      : chainLines(picture);
}
