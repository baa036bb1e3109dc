// A backtracking matcher that counts its steps. JavaScript's own means other things by some patterns, and cannot be
// interrupted while it compiles a hostile one.

import { hasByte, WORD, wordsOf } from "./byte-sets.ts";
import type { Instruction, Program } from "./program.ts";
import type { Anchor } from "./syntax.ts";

const FAILED = -1;
const WORD_BYTES = wordsOf(WORD);
/** What each instruction of a program costs before any is run, so that a great many programs are refused too. */
const STEPS_TO_ASSEMBLE = 50;

function isAt(anchor: Anchor, text: string, at: number): boolean {
  const isWord = (i: number): boolean => i >= 0 && i < text.length && hasByte(WORD_BYTES, text.charCodeAt(i));
  switch (anchor) {
    case "start":
      return at === 0;
    case "line start":
      return at === 0 || (text[at - 1] === "\n" && at < text.length);
    case "end":
      return at === text.length;
    case "line end":
      return at === text.length || text[at] === "\n";
    case "last line end":
      return at === text.length || (text[at] === "\n" && at === text.length - 1);
    case "boundary":
      return isWord(at - 1) !== isWord(at);
    case "no boundary":
      return isWord(at - 1) === isWord(at);
    case "anywhere":
      return true;
  }
}

const lowerCase = (text: string): string => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

/** Tries programs on one text, which has a character for each byte. They share its steps. */
export class Matcher {
  private program: Program = [];
  private registers: number[] = [];
  /** Pairs of a register and its earlier value. */
  private trail: number[] = [];
  /** Four numbers for each way left to try: the instruction, the first and the last position, and the trail's length. */
  private choices: number[] = [];

  constructor(
    private readonly text: string,
    private steps: number,
  ) {}

  /** Undefined once the steps are used up. */
  test(program: Program): boolean | undefined {
    [this.program, this.registers, this.trail, this.choices] = [program, [], [], []];
    this.steps -= STEPS_TO_ASSEMBLE * program.length;
    const end = this.run(0, 0);
    return this.steps < 0 ? undefined : end !== FAILED;
  }

  /** The position at which `done` is first reached. */
  private run(start: number, from: number): number {
    const { program, text, choices, registers } = this;
    const [floor, trailLength] = [choices.length, this.trail.length];
    let [next, at] = [start, from];
    while (--this.steps >= 0) {
      const step = program[next++];
      switch (step.op) {
        case "text":
          at = text.startsWith(step.text, at) ? at + step.text.length : FAILED;
          this.steps -= step.text.length >> 3;
          break;
        case "run":
          at = this.bytes(step, next, at);
          break;
        case "anchor":
          if (!isAt(step.anchor, text, at)) at = FAILED;
          break;
        case "fork":
          next = step.lazy ? this.either(step.to, next, at) : this.either(next, step.to, at);
          break;
        case "jump":
          next = step.to;
          break;
        case "mark":
          this.set(step.register, at);
          break;
        case "loop":
          if (at === registers[step.register]) break;
          next = step.lazy ? this.either(next, step.to, at) : this.either(step.to, next, at);
          break;
        case "capture":
          this.set(2 * step.group, registers[step.register]);
          this.set(2 * step.group + 1, at);
          break;
        case "reference":
          at = this.reference(step, at);
          break;
        case "once": {
          const end = this.run(next, at);
          at = (end === FAILED) !== step.negated ? FAILED : step.advances ? end : at;
          next = step.to;
          break;
        }
        case "back":
          at = at < step.length ? FAILED : at - step.length;
          break;
        case "done":
          choices.length = floor;
          return at;
      }
      if (at !== FAILED) continue;
      if (choices.length === floor) break;
      const top = choices.length - 4;
      const last = choices[top + 2];
      next = choices[top];
      at = choices[top + 1];
      this.undo(choices[top + 3]);
      if (at !== last) choices[top + 1] += Math.sign(last - at);
      else for (let i = 0; i < 4; i++) choices.pop();
    }
    this.undo(trailLength);
    return FAILED;
  }

  private either(first: number, second: number, at: number): number {
    this.leave(second, at, at);
    return first;
  }

  /** Remembers to try an instruction at each position from `first` to `last`. Its memory counts as steps too. */
  private leave(instruction: number, first: number, last: number): void {
    this.choices.push(instruction, first, last, this.trail.length);
    this.steps -= 4;
  }

  private set(register: number, value: number): void {
    this.trail.push(register, this.registers[register] ?? FAILED);
    this.registers[register] = value;
    this.steps -= 2;
  }

  private undo(length: number): void {
    const { trail, registers } = this;
    while (trail.length > length) {
      const value = trail.pop() as number;
      registers[trail.pop() as number] = value;
    }
  }

  private bytes({ words, min, max, lazy }: Instruction & { op: "run" }, next: number, at: number): number {
    const { text } = this;
    const [least, limit] = [at + min, Math.min(at + max, text.length)];
    let most = at;
    while (most < limit && hasByte(words, text.charCodeAt(most))) most++;
    this.steps -= most - at;
    if (most <= least) return most === least ? most : FAILED;
    if (lazy) this.leave(next, least + 1, most);
    else this.leave(next, most - 1, least);
    return lazy ? least : most;
  }

  private reference({ groups, caseless }: Instruction & { op: "reference" }, at: number): number {
    const { text, registers } = this;
    const group = groups.find((each) => registers[2 * each] >= 0);
    this.steps -= groups.length;
    if (group === undefined) return FAILED;
    const wanted = text.slice(registers[2 * group], registers[2 * group + 1]);
    const found = text.slice(at, at + wanted.length);
    this.steps -= caseless ? 10 * (wanted.length + 1) : wanted.length;
    return (caseless ? lowerCase(found) === lowerCase(wanted) : found === wanted) ? at + wanted.length : FAILED;
  }
}
