import type { Nest } from "../../codecs/save";
import type { Property } from "../../format/record";
import type { Shape } from "../../format/shape";
import type { Sink } from "../../kinds/kind";
import type { PrivateState } from "../../private-state/private-state";

/** How one value is written as a record. */
export interface Layout {
  shape: Shape;
  slots(value: never, out: Sink, info: unknown): void;
  proto?: object | null;
  properties?: Property[];
  vaults?: PrivateState[];
}

export interface LayoutOptions {
  isExcluded?(value: object): boolean;
  /** For a hash alone: a view counts as the bytes that it shows, and what a library notes on an object does not count. */
  ownBytesOnly?: boolean;
  /** Given for what a codec saved: code goes here, and the record holds just its index. */
  externals?: unknown[];
  nest: Nest;
}
