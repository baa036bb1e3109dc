/** A place in a pattern that has one character for each byte. */
export class Scanner {
  at = 0;
  /** Between `\Q` and `\E`. */
  quoting = false;

  constructor(readonly text: string) {}

  get done(): boolean {
    return this.at >= this.text.length;
  }

  /** The empty string at the end. */
  peek(): string {
    return this.text.charAt(this.at);
  }

  next(): string {
    return this.text.charAt(this.at++);
  }

  take(word: string): boolean {
    const found = this.text.startsWith(word, this.at);
    if (found) this.at += word.length;
    return found;
  }

  /** What a sticky expression finds here, without moving on. */
  sees(expression: RegExp): RegExpExecArray | null {
    expression.lastIndex = this.at;
    return expression.exec(this.text);
  }

  match(expression: RegExp): RegExpExecArray | null {
    const found = this.sees(expression);
    if (found) this.at += found[0].length;
    return found;
  }

  /** Passes any `\Q` and `\E`. */
  skipQuoteMarks(): void {
    for (;;) {
      if (this.take("\\E")) this.quoting = false;
      else if (!this.quoting && this.take("\\Q")) this.quoting = true;
      else return;
    }
  }
}
