/** A cell's outputs as a front end would hold them after each message. */
import type { CellOutput } from "../../api";
import { formatBytes } from "../../api/words";
import type { Json } from "../../channel/messages";

/** The most that a checkpoint keeps of its cell's streams and displays. Its result or error comes on top. */
const MAX_KEPT_BYTES = 16 * 2 ** 20;

/** Roughly what an output takes beyond its content. */
const OVERHEAD = 64;

const CUT: CellOutput = {
  output_type: "stream",
  name: "stderr",
  text: `\nSome output is missing here. A checkpoint keeps ${formatBytes(MAX_KEPT_BYTES)} of it.\n`,
};

type Display = Extract<CellOutput, { output_type: "display_data" }>;

/** An output, with what later messages need to know of it. */
interface Item {
  output: CellOutput;
  bytes: number;
  displayId?: string;
}

function sizeOf({ data, metadata }: Display): number {
  return [...Object.values(data), metadata].reduce<number>(
    (sum, part) => sum + Buffer.byteLength(typeof part === "string" ? part : JSON.stringify(part)),
    OVERHEAD,
  );
}

/** Whether a display has been emptied, which is the only way that the protocol has to remove one. */
function isBlank(output: CellOutput): boolean {
  if (output.output_type !== "display_data") return false;
  return Object.values(output.data).every((part) => part === "");
}

/** Applies streams, displays, updates and `clear_output` in order, within `MAX_KEPT_BYTES`. */
export class OutputArea {
  #items: Item[] = [];
  #bytes = 0;
  /** Whether `clear_output` is waiting for the next output. */
  #clearsNext = false;
  /** What is left of the items while their outputs are only in the store. */
  #unloaded: Omit<Item, "output">[] | undefined;

  get outputs(): CellOutput[] {
    return this.#shown().map(({ output }) => output);
  }

  get isLoaded(): boolean {
    return !this.#unloaded;
  }

  /** Takes one IOPub message. Returns whether the outputs may have changed. */
  receive(type: string, content: Json): boolean {
    if (type === "clear_output") {
      this.#clearsNext = content.wait === true;
      if (!this.#clearsNext) this.#clear();
      return !this.#clearsNext;
    }
    const { transient, ...fields } = content;
    const displayId = (transient as { display_id?: string } | undefined)?.display_id;
    const display = (): Item => {
      const { data = {}, metadata = {} } = fields as Partial<Display>;
      const output: Display = { output_type: "display_data", data, metadata };
      return { output, bytes: sizeOf(output), displayId };
    };
    if (type === "update_display_data") return this.#update(display());
    if (this.#clearsNext) this.#clear();
    const output = { output_type: type, ...fields } as CellOutput;
    if (output.output_type === "stream") this.#print(output);
    else if (output.output_type === "display_data") {
      const item = display();
      this.#update(item);
      this.#add(item);
    } else this.#items.push({ output, bytes: 0 });
    return true;
  }

  /** Takes out the cell's result. */
  dropResult(): void {
    this.#items = this.#items.filter(({ output }) => output.output_type !== "execute_result");
  }

  /** Lets go of the outputs, until `load` is given the same list. */
  unload(): void {
    this.#unloaded ??= this.#shown().map(({ bytes, displayId }) => ({ bytes, displayId }));
    this.#items = [];
  }

  load(outputs: CellOutput[]): void {
    this.#items = outputs.map((output, at) => ({ bytes: 0, ...this.#unloaded?.[at], output }));
    this.#unloaded = undefined;
  }

  #shown(): Item[] {
    return this.#items.filter(({ output }) => !isBlank(output));
  }

  #clear(): void {
    [this.#items, this.#bytes, this.#clearsNext] = [[], 0, false];
  }

  #print(output: CellOutput & { output_type: "stream" }): void {
    const bytes = Buffer.byteLength(output.text);
    const last = this.#items.at(-1);
    const open = last?.output.output_type === "stream" && last.bytes > 0 ? last.output : undefined;
    if (open?.name !== output.name || this.#bytes + bytes > MAX_KEPT_BYTES)
      return this.#add({ output, bytes: bytes + OVERHEAD });
    last!.output = { ...open, text: open.text + output.text };
    last!.bytes += bytes;
    this.#bytes += bytes;
  }

  #add(item: Item): void {
    if (this.#bytes + item.bytes <= MAX_KEPT_BYTES) {
      this.#items.push(item);
      this.#bytes += item.bytes;
    } else if (!this.#endsWithCut()) this.#items.push({ output: CUT, bytes: 0 });
  }

  #endsWithCut(): boolean {
    const last = this.#items.at(-1);
    return last?.output.output_type === "stream" && last.bytes === 0;
  }

  #update({ output, bytes, displayId }: Item): boolean {
    if (displayId === undefined) return false;
    const shown = this.#items.filter((item) => item.displayId === displayId);
    for (const item of shown) {
      this.#bytes -= item.bytes;
      const fits = this.#bytes + bytes <= MAX_KEPT_BYTES;
      [item.output, item.bytes] = fits ? [output, bytes] : [CUT, 0];
      this.#bytes += item.bytes;
    }
    return shown.length > 0;
  }
}
