import { isContext } from "node:vm";
import type { Property } from "../../format/record";
import { makeShape, MOST_LISTED, ORDINARY, type ShapeData } from "../../format/shape";
import { type CellClass, classesWithPrivates } from "../../functions/compiler-hooks";
import { readProperty } from "../../kinds/properties";
import { natives } from "../../v8/natives";
import type { Layout } from "../layout/layout";

const MOST_KNOWN = 8;

/**
 * The layouts of objects whose hidden class does not list their keys, as after a `delete`. It still
 * settles the prototype and the kind, so only the properties are left to read. Good for one scan.
 */
export class Dictionaries {
  readonly #known: { object: object; layout: Layout }[] = [];
  readonly #sameMap = natives().sameMap;
  #branded: CellClass[] | undefined;

  /** Takes the layout that the general way found for an ordinary object. */
  remember(object: object, layout: Layout): void {
    const { kind, info, keys, vaults, reason } = layout.shape;
    if (kind !== "object" || info !== undefined || !keys || vaults || reason) return;
    if (this.#known.unshift({ object, layout }) > MOST_KNOWN) this.#known.pop();
  }

  /** For an ordinary object. Undefined unless it is like one that was remembered. */
  layoutOf(object: object): Layout | undefined {
    let properties: Property[] | undefined;
    for (const { object: other, layout } of this.#known) {
      if (!this.#sameMap(object, other)) continue;
      if (!properties && this.#hidesState(object)) return undefined;
      properties ??= Reflect.ownKeys(object).map((key) => readProperty(object, key));
      const { shape, slots, proto } = layout;
      if (isListedBy(shape, properties)) return { shape, slots, proto, properties };
      if (properties.length <= MOST_LISTED) continue;
      const data = { ...JSON.parse(shape.text), keys: undefined, attributes: undefined };
      return { shape: makeShape(data as ShapeData), slots, proto, properties };
    }
    return undefined;
  }

  /** Private names are kept among such an object's keys, where no listing shows them. */
  #hidesState(object: object): boolean {
    return (
      (this.#branded ??= classesWithPrivates()).some(({ has }) => has?.(object)) ||
      isContext(object)
    );
  }
}

function isListedBy({ keys, attributes }: ShapeData, properties: Property[]): boolean {
  return (
    keys!.length === properties.length &&
    properties.every(
      (property, at) =>
        property.key === keys![at] && property.attributes === (attributes?.[at] ?? ORDINARY),
    )
  );
}
