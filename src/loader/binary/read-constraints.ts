import {
  type Constraint,
  type Expression,
  MAX_CONSTRAINT_DEPTH,
  MAX_CONSTRAINT_TERMS,
  type NameOperand,
  type Term,
  type TypeSet,
} from "../../policy/constraint.ts";
import type { Cursor } from "./cursor.ts";
import { CONSTRAINT_NODES, LEVEL_PAIRS, OPERAND_CONTEXTS, OPERAND_PARTS, RELATIONS, TypeSetFlag } from "./format.ts";

const NAME_OPERANDS = new Map(
  Object.entries(OPERAND_PARTS).flatMap(([part, partBit]) =>
    Object.entries(OPERAND_CONTEXTS).map(([which, bit]) => [partBit | bit, (part + which) as NameOperand] as const),
  ),
);

function readTypeSet(cursor: Cursor): TypeSet | undefined {
  const included = cursor.sharedBitmap();
  const excluded = cursor.sharedBitmap();
  const flags = cursor.u32();
  if (!included.words.length && !excluded.words.length && !flags) return undefined;
  return { included, excluded, all: flags === TypeSetFlag.all, complement: flags === TypeSetFlag.complement };
}

function readTerm(cursor: Cursor, hasNames: boolean, operands: number, code: number, hasTask: boolean): Term {
  const relation = cursor.decode(RELATIONS, code, "comparison");
  const levels = hasNames ? undefined : LEVEL_PAIRS.get(operands);
  if (levels) return { kind: "levels", left: levels[0], right: levels[1], relation };
  const left = NAME_OPERANDS.get(operands);
  const isEquality = relation === "==" || relation === "!=";
  if (left && hasNames && isEquality && (hasTask || left[1] !== "3")) {
    const names = cursor.sharedBitmap();
    const written = cursor.has("constraintNames") ? readTypeSet(cursor) : undefined;
    return { kind: "names", left, relation, names, written: left[0] === "t" ? written : undefined };
  }
  if (left?.[1] === "1" && !hasNames && (isEquality || left === "r1")) {
    return { kind: "pair", left, right: `${left[0]}2` as NameOperand, relation };
  }
  return cursor.fail("a constraint that compares what cannot be compared");
}

function readExpression(cursor: Cursor, hasTask: boolean): Expression {
  const stack: Expression[] = [];
  const pop = (): Expression => stack.pop() ?? cursor.fail("a constraint that lacks an operand");
  const length = cursor.count(12);
  if (length > 2 * MAX_CONSTRAINT_TERMS) cursor.fail(`a constraint with more than ${MAX_CONSTRAINT_TERMS} terms`);
  for (let i = 0; i < length; i++) {
    const kind = cursor.decode(CONSTRAINT_NODES, cursor.u32(), "part of a constraint");
    const operands = cursor.u32();
    const relation = cursor.u32();
    if (kind === "not") stack.push({ kind, operand: pop() });
    else if (kind === "and" || kind === "or") stack.push({ kind, second: pop(), first: pop() });
    else stack.push(readTerm(cursor, kind === "names", operands, relation, hasTask));
    if (stack.length > MAX_CONSTRAINT_DEPTH) cursor.fail("a constraint nested more deeply than the kernel permits");
  }
  return stack.length === 1 ? stack[0] : cursor.fail("a constraint that is not one expression");
}

/** Moves past the constraints. A policy has thousands of terms and a question needs one class's, so they are read on demand. */
export function deferConstraints(cursor: Cursor, count: number, hasTask: boolean): () => Constraint[] {
  const { view, offset: start, section } = cursor;
  const hasTypeSets = cursor.has("constraintNames");
  const names = CONSTRAINT_NODES.indexOf("names");
  // It keeps its own place, since this runs for thousands of terms before the compiler has warmed up.
  const last = view.byteLength - 12;
  let at = start;
  for (let i = 0; i < count; i++) {
    cursor.offset = at;
    cursor.take(4);
    let terms = cursor.count(12);
    for (at += 8; terms > 0; terms--) {
      if (at > last) cursor.cutOff();
      at += 12;
      if (view.getUint32(at - 12, true) !== names) continue;
      for (let bitmaps = hasTypeSets ? 3 : 1; bitmaps > 0; bitmaps--) {
        if (at > last) cursor.cutOff();
        at += 12 + 12 * view.getUint32(at + 8, true);
      }
      if (hasTypeSets) at += 4;
    }
    cursor.take(at - cursor.offset);
  }
  let constraints: Constraint[] | undefined;
  return () => {
    if (!constraints) {
      [cursor.offset, cursor.section] = [start, section];
      constraints = readConstraints(cursor, count, hasTask);
    }
    return constraints;
  };
}

function readConstraints(cursor: Cursor, count: number, hasTask: boolean): Constraint[] {
  const constraints: Constraint[] = [];
  for (let i = 0; i < count; i++) {
    constraints.push({ permissions: cursor.u32() | 0, expression: readExpression(cursor, hasTask) });
  }
  return constraints;
}
