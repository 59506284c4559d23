import { stripVTControlCharacters } from "node:util";

export interface Received {
  type: string;
  header: any;
  parent: any;
  metadata: any;
  content: any;
  buffers: Buffer[];
}

/** One execute request and all that has come back for it. Late output keeps arriving. */
export class Cell {
  constructor(
    readonly id: string,
    readonly messages: Received[],
    readonly reply: any,
  ) {}

  get n(): number {
    return this.reply.execution_count;
  }

  get ok(): boolean {
    return this.reply.status === "ok";
  }

  /** The contents of its messages of these types. */
  of(...types: string[]): any[] {
    return this.messages.filter(({ type }) => types.includes(type)).map(({ content }) => content);
  }

  get stdout(): string {
    return this.#stream("stdout");
  }

  get stderr(): string {
    return this.#stream("stderr");
  }

  /** The MIME bundles of its result and its displays. */
  get bundles(): any[] {
    return this.of("execute_result", "display_data", "update_display_data").map(({ data }) => data);
  }

  /** Its result as plain text, without colours. */
  get result(): string | undefined {
    const text = this.of("execute_result")[0]?.data["text/plain"];
    return text && stripVTControlCharacters(text);
  }

  /** Its error's name, message and traceback, without colours. */
  get error(): string {
    const lines = this.of("error").flatMap((e) => [`${e.ename}: ${e.evalue}`, ...e.traceback]);
    return stripVTControlCharacters(lines.join("\n"));
  }

  /** All the text that a reader would see under it. */
  get shown(): string {
    const plain = this.bundles.map((bundle) => bundle["text/plain"] ?? "").join("\n");
    return stripVTControlCharacters(this.stdout + this.stderr + plain) + this.error;
  }

  #stream(name: string): string {
    return this.of("stream")
      .filter((content) => content.name === name)
      .map(({ text }) => text)
      .join("");
  }
}
