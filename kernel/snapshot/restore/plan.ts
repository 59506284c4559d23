import type { ChunkSource } from "../../store";
import { Link } from "../format/preview";
import { Cursor } from "../format/record";
import type { Attachment, Records } from "../format/records";
import type { Shape } from "../format/shape";
import type { Blueprint } from "../kinds/kind";

export interface Maker {
  readonly source: ChunkSource;
  pulse(): void;
  make(id: number): unknown;
}

export function link(id: number): Link {
  return new Link(id);
}

/** Reads its slots only if asked, since an array's shell needs none of its million. */
export class Plan implements Blueprint {
  readonly shape: Shape;
  #slots: unknown[] | undefined;
  readonly #records: Records;
  readonly #index: number;
  readonly #maker: Maker;

  constructor(records: Records, index: number, maker: Maker) {
    this.#records = records;
    this.#index = index;
    this.#maker = maker;
    this.shape = records.shapes[index]!;
  }

  get attachment(): Attachment | undefined {
    return this.#records.attachments?.get(this.#index);
  }

  get source(): ChunkSource {
    return this.#maker.source;
  }

  get slotCount(): number {
    return this.#read().length;
  }

  slot(index: number): unknown {
    const slot = this.#read()[index];
    return slot instanceof Link ? this.#maker.make(slot.id) : slot;
  }

  pulse(): void {
    this.#maker.pulse();
  }

  #read(): unknown[] {
    return (this.#slots ??= new Cursor(this.#records, link).seek(this.#index).slots(this.shape));
  }
}
