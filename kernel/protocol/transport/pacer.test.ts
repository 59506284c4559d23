import { Pacer } from "./pacer";

const cell = { msg_id: "cell" };
type Sent = { at: number; type: string; content: any };

/** Publishes through a pacer, on a clock that the test moves, and returns what went out and when. */
function paced(work: (publish: (type: string, content: object) => void) => void): Sent[] {
  jest.useFakeTimers();
  const sent: Sent[] = [];
  const pacer = new Pacer({
    publish: (_, type, content) => sent.push({ at: performance.now(), type, content }),
  });
  work((type, content) => pacer.publish(cell, type, content));
  jest.runAllTimers();
  jest.useRealTimers();
  return sent;
}

/** What a notebook shows after these messages. */
function shown(messages: Omit<Sent, "at">[]): any[] {
  let outputs: any[] = [];
  let isClearing = false;
  for (const { type, content } of messages) {
    const id = content.transient?.display_id;
    if (type === "clear_output")
      [outputs, isClearing] = [content.wait ? outputs : [], content.wait || isClearing];
    else if (type === "update_display_data")
      outputs = outputs.map((each) => (each.id === id ? { id, data: content.data } : each));
    else {
      if (isClearing) [outputs, isClearing] = [[], false];
      if (type !== "stream") outputs.push({ id, data: content.data });
      else if (outputs.at(-1)?.name === content.name) outputs.at(-1).text += content.text;
      else outputs.push({ ...content });
    }
  }
  return outputs;
}

/** The most that any three seconds hold, which is what jupyter_server limits. */
function peak(sent: Sent[], weigh: (message: Sent) => number): number {
  let [most, sum, from] = [0, 0, 0];
  for (const message of sent) {
    sum += weigh(message);
    while (sent[from].at < message.at - 3000) sum -= weigh(sent[from++]);
    most = Math.max(most, sum);
  }
  return most;
}

test("a loop that clears and prints is merged, and its result follows at once", () => {
  const sent = paced((publish) => {
    for (let step = 0; step < 2500; step++) {
      publish("clear_output", { wait: true });
      publish("stream", { name: "stdout", text: `${step}\n` });
    }
    publish("execute_result", { data: 42 });
  });
  expect(shown(sent)).toEqual([{ name: "stdout", text: "2499\n" }, { data: 42 }]);
  expect(sent.length).toBeLessThan(610);
});

test("what cannot be merged all goes out, within the server's limits", () => {
  const text = "é😀\n".repeat(1_500_000);
  const sent = paced((publish) => {
    for (let step = 0; step < 4000; step++) publish("display_data", { data: step });
    publish("stream", { name: "stdout", text });
  });
  expect(shown(sent)).toHaveLength(4001);
  expect(shown(sent).at(-1).text === text).toBe(true);
  expect(sent.every(({ content }) => content.text?.isWellFormed() ?? true)).toBe(true);
  expect(peak(sent, () => 1)).toBeLessThan(3000);
  const bytes = ({ type, content }: Sent) =>
    type === "stream" ? Buffer.byteLength(JSON.stringify(content)) : 0;
  expect(peak(sent, bytes)).toBeLessThan(3e6);
});

test("merging never changes what the notebook ends up showing", () => {
  let seed = 1;
  const random = (below: number) => (seed = (seed * 48271) % 2147483647) % below;
  for (let round = 0; round < 200; round++) {
    const filler = Array.from({ length: 590 + random(12) }, (_, data) => ({
      type: "display_data",
      content: { data },
    }));
    const mixed = Array.from({ length: 2 + random(12) }, (_, data) => {
      const transient = { display_id: `d${random(2)}` };
      return [
        { type: "stream", content: { name: ["stdout", "stderr"][random(2)], text: `${data} ` } },
        { type: "clear_output", content: { wait: random(3) > 0 } },
        { type: "display_data", content: { data, transient } },
        { type: "update_display_data", content: { data, transient } },
      ][random(4)];
    });
    const messages = [...filler, ...mixed];
    const sent = paced((publish) =>
      messages.forEach(({ type, content }) => publish(type, content)),
    );
    expect(shown(sent)).toEqual(shown(messages));
  }
});
