import { OVERLONG, type StreamLine } from "../../io/lines.ts";
import { cleanLines, isUntouched } from "./clean.ts";
import { withoutBreaks } from "./record.ts";
import { Survey } from "./survey.ts";

/** One record's text, from its `avc:` or its operation on. Where it was wrapped, it has the line breaks. */
export interface RawRecord {
  readonly line: number;
  readonly text: string;
  /** Why it cannot be read at all. */
  readonly fault?: string;
}

const START =
  /\bavc: *(?:denied|granted)\b *(?=\{|null\b|$)|\b(?:op=)?security_(?:compute_sid|bounded_transition|validate_transition|sid_mls_copy|compute_av(?= +reason=))\b|\bop=\w+ +invalid_context=/gi;
/** The first letters of a start, at the end of a line. */
const BROKEN_START = /\b(?:av?|avc:? *[a-z]{0,6}|op?|op=[a-z_]*(?: +[a-z_]*)?|se?c?u?r?i?t?y?|security_[a-z_]*)=?$/;
/** Records that quote a command line or a path, in which anything may stand. */
const QUOTING = /\btype=(?:PROCTITLE|EXECVE|USER_CMD|PATH|CWD|TTY|USER_TTY)\b/;
const NEW_ENTRY =
  /^(?:(?:node=\S+ )?type=[A-Z\d]|----|time->|(?:<\d+>)?\[[ \d.]+\]|\d\d-\d\d \d\d:|\d{4}-\d\d-\d\d[T ]\d|[A-Z][a-z]{2} +\d+ \d\d:|[VDIWEF]\/)/;
const MAY_MATTER = /avc|security_|context=|SELINUX_ERR|type=140[01]/i;
const MAX_LINES = 60;

/** Whether its last needed field is there. */
function looksWhole(text: string): boolean {
  const flat = withoutBreaks(text);
  return (
    /tclass=\w/.test(flat) ||
    (flat.includes("bounded_transition") && /newcontext=\S/.test(flat)) ||
    /^op=(?!security_compute)\w+ +invalid_context=\S/.test(flat)
  );
}

/** Finds the records in a log, a line at a time: several on a line, or one over several lines. */
export class RecordSplitter {
  readonly survey = new Survey();
  private lineNumber = 0;
  private hasRecords = false;
  private pending?: { line: number; text: string };
  private previous = "";
  /** The start of a line that quoted-printable mail has wrapped. */
  private softWrapped?: { line: number; text: string };
  private found: RawRecord[] = [];

  /** The records that these lines complete. */
  push(lines: readonly StreamLine[]): RawRecord[] {
    for (const line of lines) {
      this.lineNumber++;
      if (line === OVERLONG) {
        this.finish();
        this.found.push({ line: this.lineNumber, text: "", fault: "the line is too long to be a record" });
      } else if (!this.softWrapped && isUntouched(line)) this.read(line, this.lineNumber);
      else this.readTouched(line);
    }
    return this.take();
  }

  /** Gives up waiting for the rest of a record: if it could be whole or, at the end of the log, in any case. */
  flush(atEnd: boolean): RawRecord[] {
    if (atEnd && this.softWrapped) this.readTouched("");
    if (this.pending && (atEnd || looksWhole(this.pending.text))) this.finish();
    return this.take();
  }

  private take(): RawRecord[] {
    const { found } = this;
    this.found = [];
    this.hasRecords ||= found.length > 0;
    return found;
  }

  private finish(): void {
    if (this.pending) this.found.push(this.pending);
    this.pending = undefined;
  }

  private readTouched(raw: string): void {
    const { line, text } = this.softWrapped ?? { line: this.lineNumber, text: "" };
    const whole = text + raw;
    const goesOn = raw.endsWith("=") && whole.includes("=3D") && this.lineNumber - line < MAX_LINES;
    this.softWrapped = goesOn ? { line, text: whole.slice(0, -1) } : undefined;
    if (goesOn) return;
    this.survey.seeRaw(whole, line);
    for (const each of cleanLines(whole)) this.read(each, line);
  }

  private read(line: string, number: number): void {
    if (!this.hasRecords) this.survey.see(line, number);
    const carried = BROKEN_START.exec(this.previous.slice(-40))?.[0];
    this.previous = line;
    if (carried && !this.pending) {
      const joined = [carried + line, `${carried} ${line}`, carried.replace(/=$/, "") + line].find(
        (text) => text.search(START) === 0,
      );
      if (joined) {
        this.readStarts(joined, number - 1);
        return;
      }
    }
    if (this.pending || MAY_MATTER.test(line)) this.readStarts(line, number);
  }

  private readStarts(line: string, number: number): void {
    const quoted = QUOTING.test(line) && !/\btype=(?:USER_)?AVC\b/.test(line);
    const starts = quoted ? [] : [...line.matchAll(START)].map(({ index }) => index);
    const before = line.slice(0, starts[0]);
    if (this.pending && (NEW_ENTRY.test(before) || number - this.pending.line > MAX_LINES)) this.finish();
    if (this.pending) this.pending.text += `\n${before}`;
    else if (!starts.length && !quoted) this.readRemnant(line, number);
    starts.forEach((start, i) => {
      this.finish();
      this.pending = { line: number, text: line.slice(start, starts[i + 1]) };
    });
    // A record that ends in its class may go on: the line could have been wrapped there.
    const text = this.pending?.text ?? "";
    if (/permissive=\d/.test(text) || (looksWhole(text) && (text.endsWith("\n") || /tclass=\w+ +\S+ /.test(text))))
      this.finish();
  }

  /** A line with no start that is still plainly a piece of a record. */
  private readRemnant(line: string, number: number): void {
    if (/tcontext=\S+ +tclass=/.test(line))
      this.found.push({ line: number, text: line, fault: "the start of the record is cut off" });
    else if (
      /\bSELINUX_ERR\b|\btype=1401\b/.test(line) &&
      /^SELINUX_ERR |audit\(.*\) ?: +\S/.test(line.replace(BROKEN_START, ""))
    ) {
      this.found.push({ line: number, text: line, fault: "ssim does not know this kind of SELINUX_ERR record" });
    }
  }
}
