import type { Heap } from "./heap";

/** The direct instances of one of the kernel's classes that the heap holds, oldest first. */
export function instancesOf(heap: Heap, type: { name: string; prototype: object }): object[] {
  const found: object[] = [];
  for (const { records, objects } of heap.table.all) {
    if (records.onlyShape && records.onlyShape.name !== type.name) continue;
    records.shapes.forEach((shape, index) => {
      const object = shape?.name === type.name && shape.kind === "object" && objects[index];
      if (object && Reflect.getPrototypeOf(object) === type.prototype) found.push(object);
    });
  }
  return found;
}
