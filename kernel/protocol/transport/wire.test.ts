import { createHmac } from "node:crypto";
import * as fc from "fast-check";
import { MalformedMessage, Wire } from "./wire";

const KEY = "a key";
const SEEDED = { seed: 20_240_607, numRuns: 500 };

const bytes = fc.uint8Array({ maxLength: 40 }).map((array) => Buffer.from(array));
const object = fc.dictionary(fc.string({ unit: "binary" }), fc.jsonValue({ maxDepth: 2 }), {
  maxKeys: 4,
});
const outgoing = fc.record({
  identities: fc.array(bytes, { maxLength: 3 }),
  type: fc.string(),
  parent: object,
  metadata: object,
  content: object,
  buffers: fc.array(fc.oneof(bytes, fc.constant(Buffer.from("<IDS|MSG>"))), { maxLength: 3 }),
});

/** Signs as the specification says, without the code under test. */
function signed(parts) {
  const signature = createHmac("sha256", KEY).update(Buffer.concat(parts)).digest("hex");
  return [Buffer.from("<IDS|MSG>"), Buffer.from(signature), ...parts];
}

const frame = (value) => Buffer.from(JSON.stringify(value));
const HEADER = frame({ msg_id: "1", msg_type: "x" });

test("a message comes back as it was sent", async () => {
  const property = fc.property(outgoing, (message) => {
    const { header, ...got } = new Wire(KEY).decode(new Wire(KEY).encode(message).frames);
    const { type, ...sent } = message;
    expect(header.msg_type).toBe(type);
    for (const part of Object.keys(sent))
      expect(JSON.stringify(got[part])).toBe(JSON.stringify(sent[part]));
  });
  await fc.assert(property, SEEDED);
});

test("a change to any signed byte is refused", async () => {
  const change = [fc.nat(4), fc.nat(), fc.integer({ min: 1, max: 255 })];
  const property = fc.property(outgoing, ...change, (message, part, at, mask) => {
    const { frames } = new Wire(KEY).encode(message);
    const target = frames[message.identities.length + 1 + part];
    target[at % target.length] ^= mask;
    expect(() => new Wire(KEY).decode(frames)).toThrow("its signature is wrong");
  });
  await fc.assert(property, SEEDED);
});

test("any frames give a well-formed message or a MalformedMessage", async () => {
  const part = fc.oneof(bytes, fc.jsonValue().map(frame), object.map(frame));
  const parts = fc.tuple(fc.oneof(part, fc.constant(HEADER)), fc.array(part, { maxLength: 5 }));
  const frames = fc.oneof(
    fc.array(bytes),
    parts.map(([header, rest]) => [...signed([header, ...rest.slice(0, 3)]), ...rest.slice(3)]),
  );
  const seen = { accepted: 0, refused: 0 };
  const property = fc.property(frames, (given) => {
    let message;
    try {
      message = new Wire(KEY).decode(given);
    } catch (error) {
      seen.refused++;
      expect(error).toBeInstanceOf(MalformedMessage);
      return;
    }
    seen.accepted++;
    expect(typeof message.header.msg_type).toBe("string");
    for (const part of [message.parent, message.metadata, message.content]) {
      expect(Object.prototype.toString.call(part)).toBe("[object Object]");
    }
  });
  await fc.assert(property, { ...SEEDED, numRuns: 3000 });
  expect(Math.min(seen.accepted, seen.refused)).toBeGreaterThan(20);
});

test("a message that is sent again is refused", () => {
  const wire = new Wire(KEY);
  const frames = signed([HEADER, frame({}), frame({}), frame({ a: 1 })]);
  expect(wire.decode(frames).content).toEqual({ a: 1 });
  expect(() => wire.decode(frames)).toThrow("it was sent before");
});

test("an empty key means no signature", () => {
  const { frames } = new Wire("").encode({ identities: [], type: "x", parent: {}, content: {} });
  expect(frames[1]).toHaveLength(0);
  expect(new Wire("").decode(frames).header.msg_type).toBe("x");
  expect(() => new Wire(KEY).decode(frames)).toThrow("its signature is wrong");
});

test("half a surrogate pair is replaced, and text that only spells one is not", () => {
  const content = { text: "a\ud83d 😀 \\ud83d \\\udc00" };
  const { frames } = new Wire(KEY).encode({ identities: [], type: "x", parent: {}, content });
  expect(new Wire(KEY).decode(frames).content.text).toBe("a\ufffd 😀 \\ud83d \\\ufffd");
});
