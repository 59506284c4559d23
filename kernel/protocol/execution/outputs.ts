import { StringDecoder } from "node:string_decoder";
import type { MimeBundle } from "../../api";
import type { Cause, Json, StreamName } from "../../channel/messages";
import type { Sockets } from "../transport/sockets";
import type { Header, Outgoing } from "../transport/wire";

const BATCH_MS = 100;
const BATCH_BYTES = 10 * 1024;
/** Output from a request older than this many goes under the last cell. */
const MAX_ORIGINS = 50_000;

/** A request that output can be filed under. */
export interface RequestOrigin extends Cause {
  readonly parent: Header | Record<string, never>;
  readonly silent: boolean;
  /** Bytes of stream output since it was last cleared. Over the cap once it has been cut off. */
  printed: number;
  readonly displays: Set<string>;
}

/** Hears of each output that a reader is shown, as the type and content of its message. */
export type OutputListener = (origin: RequestOrigin, type: string, content: Json) => void;

function displayId({ parent }: RequestOrigin, name: string): { display_id: string } {
  return { display_id: `timemachine-${name}-${parent.msg_id}` };
}

/** All that the kernel publishes, in one order, with stream text batched and capped. */
export class Outputs {
  readonly #heard = new WeakMap<RequestOrigin, Set<string>>();
  /** The last request that was not silent: where output goes when nothing tells its cause. */
  latest: RequestOrigin;

  readonly #sockets: Pick<Sockets, "publish">;
  readonly #cap: () => number;
  readonly #listener: OutputListener;
  readonly #origins = new Map<number, RequestOrigin>();
  #count = 0;
  #batch: { origin: RequestOrigin; name: StreamName; text: string; bytes: number } | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(sockets: Pick<Sockets, "publish">, cap: () => number, listener: OutputListener) {
    this.#sockets = sockets;
    this.#cap = cap;
    this.#listener = listener;
    this.latest = this.open({}, 0, false);
  }

  open(parent: RequestOrigin["parent"], cell: number, silent: boolean): RequestOrigin {
    const origin = {
      id: this.#count++,
      cell,
      parent,
      silent,
      printed: 0,
      displays: new Set<string>(),
    };
    this.#origins.set(origin.id, origin);
    this.#origins.delete(origin.id - MAX_ORIGINS);
    return origin;
  }

  origin(id: number): RequestOrigin {
    return this.#origins.get(id) ?? this.latest;
  }

  /** Returns what was let through, with the notice if this text reached the cap. */
  stream(origin: RequestOrigin, name: StreamName, text: string): string {
    const cap = this.#cap();
    const room = cap - origin.printed;
    if (room < 0) return "";
    const bytes = Buffer.byteLength(text);
    if (bytes <= room) {
      origin.printed += bytes;
      this.notice(origin, name, text);
      return text;
    }
    origin.printed = cap + 1;
    // The decoder keeps back a character that is cut short.
    const kept = new StringDecoder("utf8").write(Buffer.from(text).subarray(0, room));
    const notice = `\nOutput truncated after ${cap} bytes. Jupyter.maxOutput(bytes) sets the limit.\n`;
    this.notice(origin, name, kept);
    this.notice(origin, "stderr", notice);
    return kept + notice;
  }

  /** Stream text that the cap does not count. */
  notice(origin: RequestOrigin, name: StreamName, text: string): void {
    if (origin.silent || text === "") return;
    this.#listener(origin, "stream", { name, text });
    if (this.#batch?.origin !== origin || this.#batch.name !== name) this.flush();
    const batch = (this.#batch ??= { origin, name, text: "", bytes: 0 });
    batch.text += text;
    batch.bytes += Buffer.byteLength(text);
    if (batch.bytes >= BATCH_BYTES) this.flush();
    else this.#timer ??= setTimeout(() => this.flush(), BATCH_MS);
  }

  /** One paragraph of the kernel's own on stderr. */
  warn(origin: RequestOrigin, text: string): void {
    this.notice(origin, "stderr", `${text}\n`);
  }

  /** As `warn`, unless the cell has had this warning, with whatever amounts. Each trial of a sweep may repeat one. */
  warnOnce(origin: RequestOrigin, text: string): void {
    const wording = text.replace(/[\d.,]+|\b(\w*B|bytes?|was|were|checkpoints?)\b/g, "");
    const heard = this.#heard.get(origin) ?? new Set();
    if (!heard.has(wording)) this.warn(origin, text);
    this.#heard.set(origin, heard.add(wording));
  }

  /** Output other than a stream's. */
  show(origin: RequestOrigin, type: string, content: object): void {
    if (type === "clear_output") {
      origin.printed = 0;
      origin.displays.clear();
    }
    if (origin.silent) return;
    this.publish(origin.parent, type, content);
    this.#listener(origin, type, content as Json);
  }

  /** Updates one of the kernel's own displays, or adds it if it is new or has been cleared. */
  redraw(origin: RequestOrigin, name: string, data: MimeBundle, metadata: object = {}): void {
    const type = origin.displays.has(name) ? "update_display_data" : "display_data";
    origin.displays.add(name);
    this.show(origin, type, { data, metadata, transient: displayId(origin, name) });
  }

  /** Sends an update to such a display under the latest request, for a client that reads no other's output. */
  relay(origin: RequestOrigin, name: string, data: MimeBundle, metadata: object = {}): void {
    const content = { data, metadata, transient: displayId(origin, name) };
    this.publish(this.latest.parent, "update_display_data", content);
  }

  publish(parent: Json, type: string, content: object, extra?: Partial<Outgoing>): void {
    this.flush();
    this.#sockets.publish(parent, type, content, extra);
  }

  flush(): void {
    if (!this.#batch) return;
    const { origin, name, text } = this.#batch;
    clearTimeout(this.#timer);
    this.#batch = this.#timer = undefined;
    this.#sockets.publish(origin.parent, "stream", { name, text });
  }
}
