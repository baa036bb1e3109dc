// The spellings of flags that Python's argparse and GNU's getopt take, put into those that commander does.
import type { Command, Option } from "commander";

/** `-ds` and its like are declared with two dashes. */
const hasOneDash = (long: string): boolean => long.length === 4;

/** The flag that a word is or starts. Those with a lower rank come first, so that a new flag spoils no abbreviation. */
function completed(command: Command, word: string, rankOf: (long: string) => number): string {
  const longs = ["--help", ...command.options.flatMap(({ long }) => long ?? [])];
  if (longs.includes(word)) return word;
  const started = longs.filter((long) => long.startsWith(word) && !hasOneDash(long));
  const lowest = Math.min(...started.map(rankOf));
  const meant = started.filter((long) => rankOf(long) === lowest);
  if (meant.length > 1) command.error(`${word} could be ${meant.join(" or ")}`);
  return meant[0] ?? word;
}

function respellShort(options: readonly Option[], word: string): string[] {
  const own = options.find(({ short }) => short === word.slice(0, 2));
  if (own && word[2] === "=" && (own.required || own.optional)) return [word.slice(0, 2), word.slice(3)];
  const started = options.filter(({ long = "" }) => hasOneDash(long) && long.startsWith(`-${word}`));
  return [started.length === 1 && !(own && word.length === 2) ? (started[0].long as string) : word];
}

function respell(command: Command, args: readonly string[], rankOf: (long: string) => number): string[] {
  const words: string[] = [];
  for (const [i, arg] of args.entries()) {
    const last = words.at(-1);
    const isValue = command.options.some(
      ({ short, long, required }) => required && last && [short, long].includes(last),
    );
    if (arg === "--" && !isValue) return [...words, ...args.slice(i)];
    const [, flag, value = ""] = /^(--[^=]+)(=.*)?$/s.exec(arg) ?? [];
    if (isValue || !/^-./.test(arg)) words.push(arg);
    else if (flag) words.push(completed(command, flag, rankOf) + value);
    else words.push(...respellShort(command.options, arg));
  }
  return words;
}

/** Lets the command take abbreviated flags. `finish` has the last word on the arguments, spelt out. */
export function withAbbreviations(
  command: Command,
  rankOf: (long: string) => number,
  finish = (words: string[]): string[] => words,
): Command {
  const parseOptions = command.parseOptions.bind(command);
  command.parseOptions = (args: string[]): ReturnType<typeof parseOptions> =>
    parseOptions(finish(respell(command, args, rankOf)));
  return command;
}
