// Completes a command line from the commands' own definitions, and from the policy that it names.
import type { Command, Option } from "commander";
import { SsimError } from "../base/errors.ts";
import { once } from "../base/memo.ts";
import { policyNames } from "../loader/system/bundled.ts";
import { systemPolicy } from "../loader/system/installed.ts";
import { commandWordsAfter } from "../machine/admin/words.ts";
import type { Machine } from "../machine/machine.ts";
import { openMachine, type PolicyOptions } from "../machine/open.ts";
import { wordsAfter } from "../query/operations/words.ts";
import { scopeOf } from "../query/scope.ts";
import { complete, type FieldKind } from "../ui/complete.ts";

const SAFE_WORD = /^[\w@:.,=-]+$/;

/** What an argument or an option of this name holds. */
const KINDS: ReadonlyMap<string, FieldKind> = new Map(
  Object.entries({
    source: "label",
    target: "label",
    from: "context",
    exclude: "label",
    class: "class",
    permissions: "permissions",
    perms: "permissions",
    bool: "boolean",
    boolean: "boolean",
    seuser: "user",
    user: "user",
    type: "symbol",
    attribute: "symbol",
    role: "symbol",
    default: "symbol",
  } as const),
);

/** Nothing, if there is no policy or it does not load. */
function fromPolicy(options: PolicyOptions, offer: (open: () => Machine) => string[]): string[] {
  const open = once(() => {
    if (!options.policy?.length && !systemPolicy()) throw new SsimError("there is no policy");
    return openMachine(options, () => {});
  });
  try {
    return offer(open);
  } catch (error) {
    if (error instanceof SsimError) return [];
    throw error;
  }
}

/** `--policy=FILE` as two words. */
function splitOption(word: string): string[] {
  return /^(--[\w-]+)=(.*)$/s.exec(word)?.slice(1) ?? [word];
}

function candidates(program: Command, words: readonly string[]): readonly string[] {
  const typed = words.at(-1) ?? "";
  const command = program.commands.find((each) => each.name() === words[0]);
  if (words.length <= 1 || !command)
    return [...(words.length > 1 ? [] : program.commands.map((each) => each.name())), ...policyNames()];
  if (typed.startsWith("-"))
    return [...command.options.flatMap(({ long, short, hidden }) => (hidden ? [] : (long ?? short ?? []))), "--help"];
  const policy: string[] = [];
  const positional: string[] = [];
  let option: Option | undefined;
  for (const word of words.slice(1, -1).flatMap(splitOption)) {
    const flag = command.options.find(({ short, long }) => word === short || word === long);
    if (!flag) (option?.name() === "policy" ? policy : option ? [] : positional).push(word);
    option = flag?.required || flag?.optional ? flag : undefined;
  }
  const declared = command.registeredArguments;
  const argument = declared[positional.length] ?? (declared.at(-1)?.variadic ? declared.at(-1) : undefined);
  const name = (option ?? argument)?.name() ?? "";
  const values = Object.fromEntries(
    positional.map((word, i) => [declared[Math.min(i, declared.length - 1)]?.name(), word]),
  );
  const options = { policy: values.policy ? [values.policy] : policy };
  if (option?.name() === "do") {
    const earlier = typed.split(" ").slice(0, -1);
    const offers = fromPolicy(options, (open) =>
      commandWordsAfter(() => open().server.policy, earlier.filter(Boolean)),
    );
    return offers.filter((word) => SAFE_WORD.test(word)).map((word) => [...earlier, word].join(" "));
  }
  if (command.name() === "can" && !option)
    return fromPolicy(options, (open) => wordsAfter(() => scopeOf(open()), positional));
  const kind = option?.argChoices ? undefined : KINDS.get(name);
  if (kind)
    return fromPolicy(options, (open) => complete(open().server, kind, typed, values).map(({ value }) => value));
  return name.startsWith("polic") ? policyNames() : ((option ?? argument)?.argChoices ?? []);
}

/** `words` follow `ssim`, and the last is being typed. Names from a policy are offered only if a shell would leave them alone. */
export function completions(program: Command, words: readonly string[]): string[] {
  const typed = words.at(-1) ?? "";
  // Within the quotes of a command, only its last word is new.
  const start = typed.lastIndexOf(" ") + 1;
  return candidates(program, words).filter((word) => word.startsWith(typed) && SAFE_WORD.test(word.slice(start)));
}

/** Each falls back on file names when ssim has nothing to offer. */
export const SHELL_SCRIPTS = {
  bash: `_ssim() {
  # From the line itself, since bash parts words at a colon or an at sign.
  local line=\${COMP_LINE:0:COMP_POINT}
  local typed=\${line##* }
  local head=\${typed%"$2"}
  # Within quotes, the word that bash completes has blanks in it.
  [[ $2 == *" "* ]] && head=
  local IFS=$'\\n'
  COMPREPLY=($(ssim completion --line -- "$line" 2>/dev/null))
  COMPREPLY=("\${COMPREPLY[@]#"$head"}")
}
complete -o default -F _ssim ssim`,
  zsh: `#compdef ssim
_ssim() {
  local -a offers
  offers=(\${(f)"$(ssim completion --line -- "\${(j: :)words[1,CURRENT]}" 2>/dev/null)"})
  (( $#offers )) && compadd -- $offers || _files
}
compdef _ssim ssim`,
  fish: `function __ssim_offers
  ssim completion --line -- (commandline -cp | string collect) 2>/dev/null
end
complete -c ssim -a '(__ssim_offers)'`,
};
