import * as fc from "fast-check";
import { scratch } from "./testing/each-test";
import { draft, LARGE, node, readTree } from "./testing/fixtures";

const pick = fc.nat(1000);
const step = fc.oneof(
  { weight: 3, arbitrary: fc.record({ save: fc.tuple(pick, pick), parent: pick }) },
  fc.record({ clear: fc.array(pick, { maxLength: 4 }) }),
  fc.record({ pin: pick, key: fc.constantFrom("a", "b") }),
  fc.record({ unpin: fc.constantFrom("a", "b") }),
);
const graph = fc.array(fc.tuple(fc.array(pick, { maxLength: 3 }), fc.boolean()), { minLength: 1 });

test("the store holds exactly what checkpoints and pins reach", async () => {
  let round = 0;
  const check = (shape, steps) => {
    const history = scratch.open(scratch.path(`${round++}`));
    const at = (list, index) => list[index % list.length];
    const chunks = [];
    for (const [below, large] of shape) {
      const children = chunks.length ? below.map((index) => at(chunks, index)) : [];
      chunks.push(node(`${chunks.length}`, children, large ? LARGE : 0));
    }
    let saved = [];
    const pins = { a: [], b: [] };
    for (const { save, parent, clear, pin, key, unpin } of steps) {
      if (save) {
        const [state, result] = save.map((index) => at(chunks, index));
        const fields = { result, parent: at(saved, parent)?.id ?? null };
        saved.push({ ...fields, state, id: history.save(draft(state, fields)).id });
      } else if (clear) {
        const gone = clear.flatMap((index) => at(saved, index) ?? []);
        history.clear(gone.map(({ id }) => id));
        for (const one of gone) {
          for (const child of saved) if (child.parent === one.id) child.parent = one.parent;
        }
        saved = saved.filter((one) => !gone.includes(one));
      } else if (unpin) {
        history.unpin(unpin);
        pins[unpin] = [];
      } else {
        history.pin(key, "run", [at(chunks, pin)]);
        pins[key].push(at(chunks, pin));
      }
      const held = new Set([
        ...saved.flatMap((one) => [one.state, one.result]),
        ...pins.a,
        ...pins.b,
      ]);
      for (const chunk of held) for (const child of chunk.children()) held.add(child);
      expect(history.bytes()).toBe([...held].reduce((sum, { size }) => sum + size, 0));
      const family = ({ id, parent }) => [id, parent];
      expect(history.list().map(family)).toEqual(saved.map(family));
    }
    for (const { state } of saved) expect(readTree(history, state.hash)).not.toEqual([]);
    history.close();
  };
  await fc.assert(fc.property(graph, fc.array(step, { maxLength: 25, size: "max" }), check), {
    seed: 4,
    numRuns: 40,
  });
});
