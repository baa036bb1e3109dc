// What an input is, so that only a log is ever called free of denials.
import { SsimError } from "../../base/errors.ts";
import { isCompiledPolicy } from "../../loader/input/signatures.ts";

const AUDIT = /\btype=(?:[A-Z_]{3,}|\d{4}|UNKNOWN\[\d+\]) .*audit\(|^time->|^<no matches>/;
const KERNEL = /^(?:<\d+>)?\[(?: *\d+\.\d+|\w{3} \w{3} +\d+ [\d:]+ \d+)\]|^\d+,\d+,\d+,[-c+]/;
const DATED = /^.{0,40}\b\d\d:\d\d:\d\d/;
const JOURNAL = /^-- (?:No entries|Logs begin|Journal begins|Boot )|^__CURSOR=|"(?:MESSAGE|message|__CURSOR)" *:/;
const LOGCAT = /^-{9} beginning of |^[VDIWEF]\/\S.*\( *\d+\):/;
const LOG_LINE = new RegExp([AUDIT, KERNEL, DATED, JOURNAL, LOGCAT].map(({ source }) => source).join("|"));
const POLICY_LINE =
  /^\s*(?:(?:allow|dontaudit|type_transition) \S+ .*:.*;|(?:type|attribute) \w+[,;]|module [\w.-]+ [\d.]+;|policy_module\(|\((?:allow|type|block|class) \S)/;
/** setroubleshoot's summary, ausearch's CSV and prose, and pieces that lack what a verdict needs. */
const HEARSAY = /\bSELinux is preventing\b|\b(?:violated|accessed)-mac-policy|,AVC,|\bavc: +denied\b|"scontext" *:/;
const CONTROL = /[\x01-\x06\x10-\x19]/g;
/** What an input is shows in its first lines. */
const MAX_SURVEYED = 2000;

/** Refuses a file that its first bytes show to be no log. */
export function refuseForeign(head: Buffer, name: string): void {
  const text = head.toString("latin1", 0, 512);
  if (isCompiledPolicy(head)) throw new SsimError(`${name} is a compiled policy, not a log; name a policy with -p`);
  if (text.startsWith("LPKSHHRH"))
    throw new SsimError(`${name} is a binary journal; pipe in what 'journalctl --file' prints for it`);
  if (text.startsWith("PK\x03\x04") || text.startsWith("ustar", 257))
    throw new SsimError(`${name} is an archive, not a log; take the log out of it first`);
}

/** Notes what the lines of an input are. */
export class Survey {
  private lines = 0;
  private previous = "";
  private isLog = false;
  private isPolicy = false;
  private report?: string;
  private firstBinary = 0;
  private firstHearsay = 0;

  /** Sees each line that needs cleaning, as it came. */
  seeRaw(line: string, number: number): void {
    if (!this.firstBinary && (line.match(CONTROL)?.length ?? 0) > 3 && !LOG_LINE.test(line)) this.firstBinary = number;
    if (this.lines < MAX_SURVEYED && JOURNAL.test(line)) this.isLog = true;
  }

  /** Sees each line once it is clean, until there is a record. */
  see(line: string, number: number): void {
    if (!this.firstHearsay && HEARSAY.test(line)) this.firstHearsay = number;
    if (!line || this.lines++ >= MAX_SURVEYED) return;
    if (/^={10,}$/.test(line)) this.report ??= /^[\w ]+ Report$/.exec(this.previous)?.[0];
    this.isLog ||= LOG_LINE.test(line);
    this.isPolicy ||= POLICY_LINE.test(line);
    this.previous = line;
  }

  /** Refuses an input without records that is plainly no log. Returns a doubt about it, if there is one. */
  doubt(name: string, records: number): string | undefined {
    const refuse = (what: string): never => {
      throw new SsimError(`${name} is ${what}`);
    };
    if (this.firstBinary && (records || this.isLog))
      return `${name}:${this.firstBinary}: binary data was passed over; name a compressed log on its own`;
    if (records) return undefined;
    if (this.firstBinary) refuse("binary data, not a log");
    if (this.report && this.report !== "AVC Report")
      refuse(`aureport's ${this.report}, which has no contexts; give the output of 'ausearch -m avc'`);
    if (this.isPolicy && !this.isLog) refuse("a policy's source, not a log; name a policy with -p");
    if (this.firstHearsay)
      return `${name}:${this.firstHearsay}: this line speaks of a denial, but is not its record; 'ausearch -m avc' prints that`;
    if (!this.lines && !this.isLog) return `${name} is empty`;
    return this.isLog || this.report ? undefined : `${name} has no record, and does not look like a log`;
  }
}
