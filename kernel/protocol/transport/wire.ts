/** Jupyter's wire format: signed messages as lists of frames. */
import { createHmac, randomUUID, timingSafeEqual } from "node:crypto";
import { isDictionary } from "../../api/values";
import { MAX_MESSAGE_BYTES, type Json } from "../../channel/messages";

/** The version of Jupyter's messaging protocol that the kernel speaks. */
export const MESSAGING_VERSION = "5.3";
const DELIMITER = Buffer.from("<IDS|MSG>");
const PARTS = ["header", "parent header", "metadata", "content"];
/** How many signatures are remembered, to refuse a message that is sent again. */
const REMEMBERED = 65_536;

/** A message's header. Its other fields are passed on unread. */
export interface Header extends Json {
  msg_id: string;
  msg_type: string;
}

/** A message that has been received and authenticated. */
export interface Message {
  identities: Buffer[];
  header: Header;
  parent: Json;
  metadata: Json;
  content: Json;
  buffers: Buffer[];
  /** It is over the size limit, so it has only its header. */
  oversized?: boolean;
}

/** A message to send, which has no header or signature yet. */
export interface Outgoing {
  identities: Buffer[];
  type: string;
  parent: Json;
  content: object;
  metadata?: Json;
  buffers?: Buffer[];
}

/** Frames that are no valid message. Its own message says why, as in "it has no delimiter". */
export class MalformedMessage extends Error {}

/** The error for a message that is `oversized`. */
export function tooLarge(): Error {
  return new RangeError(`The message is over the limit of ${MAX_MESSAGE_BYTES / 2 ** 20} MiB.`);
}

function parsePart(frame: Buffer, index: number): Json {
  let value: unknown;
  try {
    value = JSON.parse(frame.toString());
  } catch {
    throw new MalformedMessage(`its ${PARTS[index]} is not JSON`);
  }
  // Some clients send null for a part that they have nothing to put in.
  if (value === null && index > 0) return {};
  if (!isDictionary(value)) throw new MalformedMessage(`its ${PARTS[index]} is not an object`);
  return value;
}

/** Python reads half a surrogate pair from JSON, and then fails to encode it again. */
function toFrame(part: object): Buffer {
  const text = JSON.stringify(part);
  if (!text.includes("\\ud")) return Buffer.from(text);
  return Buffer.from(text.replace(/\\(?:ud[89a-f]..|.)/g, (s) => (s.length > 2 ? "\ufffd" : s)));
}

/** One party's side of a connection. With an empty key, nothing is signed or checked. */
export class Wire {
  readonly #session = randomUUID();
  readonly #key: string;
  readonly #algorithm: string;
  #seen = new Set<string>();
  #seenBefore = new Set<string>();
  #count = 0;

  constructor(key: string, scheme = "hmac-sha256") {
    this.#key = key;
    this.#algorithm = scheme.replace(/^hmac-/, "");
  }

  encode(message: Outgoing): { frames: Buffer[]; header: Header } {
    const { identities, type, parent, content, metadata = {}, buffers = [] } = message;
    const header = {
      msg_id: `${this.#session}_${this.#count++}`,
      msg_type: type,
      session: this.#session,
      username: "kernel",
      date: new Date().toISOString(),
      version: MESSAGING_VERSION,
    };
    const parts = [header, parent, metadata, content].map(toFrame);
    const signature = Buffer.from(this.#sign(parts));
    return { frames: [...identities, DELIMITER, signature, ...parts, ...buffers], header };
  }

  /** Throws `MalformedMessage`, and nothing else. Nothing is parsed before it is authenticated. */
  decode(frames: Buffer[]): Message {
    const at = frames.findIndex((frame) => frame.equals(DELIMITER));
    if (at < 0) throw new MalformedMessage("it has no delimiter");
    const parts = frames.slice(at + 2, at + 6);
    if (parts.length < PARTS.length) throw new MalformedMessage("it has too few frames");
    this.#authenticate(frames[at + 1], parts);

    const oversized = frames.reduce((sum, frame) => sum + frame.length, 0) > MAX_MESSAGE_BYTES;
    const [header, parent = {}, metadata = {}, content = {}] = parts
      .slice(0, oversized ? 1 : undefined)
      .map(parsePart);
    if (typeof header.msg_id !== "string" || typeof header.msg_type !== "string") {
      throw new MalformedMessage("its header lacks a msg_id or a msg_type");
    }
    const message = { identities: frames.slice(0, at), header: header as Header, parent, metadata };
    if (oversized) return { ...message, content, buffers: [], oversized };
    return { ...message, content, buffers: frames.slice(at + 6) };
  }

  #sign(parts: Buffer[]): string {
    if (!this.#key) return "";
    const hmac = createHmac(this.#algorithm, this.#key);
    for (const part of parts) hmac.update(part);
    return hmac.digest("hex");
  }

  #authenticate(given: Buffer, parts: Buffer[]): void {
    if (!this.#key) return;
    const signature = this.#sign(parts);
    if (given.length !== signature.length || !timingSafeEqual(given, Buffer.from(signature))) {
      throw new MalformedMessage("its signature is wrong");
    }
    if (this.#seen.has(signature) || this.#seenBefore.has(signature)) {
      throw new MalformedMessage("it was sent before");
    }
    if (this.#seen.size === REMEMBERED) [this.#seenBefore, this.#seen] = [this.#seen, new Set()];
    this.#seen.add(signature);
  }
}
