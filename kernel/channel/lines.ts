const NEWLINE = 10;

/** Cuts a stream of bytes into lines of UTF-8 text. */
export class LineSplitter {
  #partial: Buffer[] = [];

  /** Returns the lines that `bytes` completes. The caller may reuse `bytes` afterwards. */
  push(bytes: Buffer): string[] {
    const lines: string[] = [];
    let start = 0;
    for (let end; (end = bytes.indexOf(NEWLINE, start)) >= 0; start = end + 1) {
      const last = bytes.subarray(start, end);
      lines.push(
        (this.#partial.length ? Buffer.concat([...this.#partial, last]) : last).toString(),
      );
      this.#partial = [];
    }
    if (start < bytes.length) this.#partial.push(Buffer.from(bytes.subarray(start)));
    return lines;
  }
}
