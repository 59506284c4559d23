import { Writer } from "./bytes/writer";
import { type Attachment, PAGE_RECORDS, Records } from "./records";
import { sameShape, type Shape } from "./shape";

const WORTH_GIVING = 2 ** 20;

/** Collects records, one at a time, and hands them out as pages. */
export class RecordsBuilder {
  readonly data = new Writer();
  /** At most a page's worth. */
  count = 0;

  #references = new Uint32Array(64);
  #referenceCount = 0;
  readonly #shapes: (Shape | undefined)[] = [];
  readonly #dataAt = new Uint32Array(PAGE_RECORDS + 1);
  readonly #referencesAt = new Uint32Array(PAGE_RECORDS + 1);
  #attachments = new Map<number, Attachment>();

  reference(id: number): void {
    if (this.#referenceCount === this.#references.length) this.#growReferences(1);
    this.#references[this.#referenceCount++] = id;
  }

  referenceAll(ids: Uint32Array): void {
    if (this.#referenceCount + ids.length > this.#references.length)
      this.#growReferences(ids.length);
    this.#references.set(ids, this.#referenceCount);
    this.#referenceCount += ids.length;
  }

  attach(attachment: Attachment): void {
    this.#attachments.set(this.count, attachment);
  }

  /** Ends the record being written. With no shape, it stands for an object that is gone. */
  close(shape: Shape | undefined): void {
    this.#shapes[this.count++] = shape;
    this.#dataAt[this.count] = this.data.length;
    this.#referencesAt[this.count] = this.#referenceCount;
  }

  /** Forgets what was written of the record that is open. */
  discard(): void {
    this.data.length = this.#dataAt[this.count];
    this.#referenceCount = this.#referencesAt[this.count];
    this.#attachments.delete(this.count);
  }

  copy(from: Records, index: number): void {
    this.data.raw(from.data, from.dataAt[index], from.dataAt[index + 1]);
    if (from.referencesAt[index] < from.referencesAt[index + 1])
      this.referenceAll(from.referencesOf(index));
    const attachment = from.attachments?.get(index);
    if (attachment) this.attach(attachment);
    this.close(from.shapes[index]);
  }

  /** The bytes of the last record, with what is attached to it. */
  lastSize(): number {
    const { count } = this;
    const dataAt = this.#dataAt;
    const attachments = this.#attachments;
    const attached = attachments.size > 0 ? attachments.get(count - 1)?.bytes : undefined;
    return dataAt[count] - dataAt[count - 1] + (attached ?? 0);
  }

  /** A number that depends on the last record's bytes alone. */
  lastFingerprint(): number {
    return this.data.fingerprint(this.#dataAt[this.count - 1]);
  }

  /** Whether all that has been written, in records closed or not, is what `other` holds. */
  hasContentOf(other: Records): boolean {
    return this.#hasReferencesOf(other) && this.data.bytes().equals(other.data);
  }

  /** How the records collected differ from `other`: not at all, in their bytes alone, or in shapes or references too. */
  difference(other: Records): "none" | "bytes" | "structure" {
    const shapes = this.#shapes;
    const referencesAt = this.#referencesAt;
    const dataAt = this.#dataAt;
    if (!this.#hasReferencesOf(other)) return "structure";
    let isAligned = true;
    for (let index = 0; index < this.count; index++) {
      if (
        !sameShape(shapes[index], other.shapes[index]) ||
        referencesAt[index] !== other.referencesAt[index]
      )
        return "structure";
      isAligned &&= dataAt[index] === other.dataAt[index];
    }
    return isAligned && this.data.bytes().equals(other.data) ? "none" : "bytes";
  }

  /** Hands out the first `count` records and keeps the rest. */
  take(count = this.count): Records {
    const attachments = new Map([...this.#attachments].filter(([index]) => index < count));
    const records = new Records(
      this.#shapes.slice(0, count),
      this.data.bytes(0, this.#dataAt[count]),
      this.#dataAt.slice(0, count + 1),
      this.#references.slice(0, this.#referencesAt[count]),
      this.#referencesAt.slice(0, count + 1),
      attachments.size > 0 ? attachments : undefined,
    );
    // Either way the records get bytes of their own. Fresh memory for a copy costs more than encoding numbers does.
    const { length, buffer } = this.data;
    const isGiven = count === this.count && length > WORTH_GIVING && length > 0.9 * buffer.length;
    records.content(isGiven ? buffer : undefined);
    this.drop(count);
    if (isGiven) this.data.renew();
    return records;
  }

  drop(count = this.count): void {
    const [bytes, references] = [this.#dataAt[count], this.#referencesAt[count]];
    this.data.shift(bytes);
    this.#references.copyWithin(0, references, this.#referenceCount);
    this.#referenceCount -= references;
    this.count -= count;
    for (let index = 0; index < this.count; index++) {
      this.#shapes[index] = this.#shapes[count + index];
      this.#dataAt[index + 1] = this.#dataAt[count + index + 1] - bytes;
      this.#referencesAt[index + 1] = this.#referencesAt[count + index + 1] - references;
    }
    if (this.#attachments.size === 0) return;
    const left = [...this.#attachments].filter(([index]) => index >= count);
    this.#attachments = new Map(left.map(([index, attachment]) => [index - count, attachment]));
  }

  #hasReferencesOf({ references }: Records): boolean {
    const bytes = (ids: Uint32Array, count: number): Buffer =>
      Buffer.from(ids.buffer, ids.byteOffset, 4 * count);
    return bytes(this.#references, this.#referenceCount).equals(
      bytes(references, references.length),
    );
  }

  #growReferences(more: number): void {
    const grown = new Uint32Array(
      Math.max(2 * this.#referenceCount, this.#referenceCount + more + 64),
    );
    grown.set(this.#references);
    this.#references = grown;
  }
}
