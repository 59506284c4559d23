import type { Class, ClassBody, MethodDefinition, PropertyDefinition } from "acorn";
import type MagicString from "magic-string";
import { accessor, classMark, hookBody, hookParameters, patternsOf, wrapValue } from "./functions";
import { added, blockHeader, type Header, HOOKS } from "../marks";

type Member = MethodDefinition | PropertyDefinition;

const SKIP = `${HOOKS}.on?void 0:`;

/**
 * Makes a class announce itself, with accessors for what it captures and for its private members.
 * While `__tm.on` is set, evaluating the class or constructing it runs none of the user's code, which
 * is how a restore gets a blank class or a blank instance.
 */
export function markClass(
  text: MagicString,
  node: Class,
  header: Header,
  context: { depth: number; isHost: boolean },
): void {
  const members = node.body.body.filter((member) => member.type !== "StaticBlock");
  const hidden = members.filter(({ key }) => key.type === "PrivateIdentifier");
  const brand = hidden.find((member) => !member.static);
  const computed = members.filter((member) => member.computed);

  if (node.superClass) wrapValue(text, node.superClass, `${HOOKS}.on?${HOOKS}.Base:`);
  for (const { key } of computed) {
    text.prependRight(key.start, added(`${HOOKS}.key(${SKIP}(`));
    text.appendLeft(key.end, added("))"));
  }
  guardInitializers(text, node.body, brand !== undefined);
  if (brand) header.patterns = guardConstructor(text, node, members);

  const parts = {
    keys: computed.length > 0 ? String(computed.length) : undefined,
    derived: node.superClass ? "true" : undefined,
    access: accessor(header, context.depth - 1),
    has: brand && `__o=>${nameOf(brand)} in __o`,
    fields: fieldAccessor(hidden.filter((member) => !member.static)),
    statics: fieldAccessor(hidden.filter((member) => member.static)),
    methods: methodReader(hidden),
    evaluate: context.isHost ? "__c=>eval(__c)" : undefined,
  };
  const entries = Object.entries(parts).flatMap(([key, code]) => (code ? `${key}:${code}` : []));
  const announce = `static ${classMark(context.depth)}=${HOOKS}.define(this,{${entries.join()}});`;
  text.appendLeft(node.body.start + 1, added(announce));
  text.appendLeft(node.end - 1, blockHeader(header));
}

function guardInitializers(text: MagicString, body: ClassBody, instanceToo: boolean): void {
  for (const member of body.body) {
    if (member.type === "StaticBlock") {
      if (member.body.length === 0) continue;
      text.prependRight(member.body[0].start, added(`if(!${HOOKS}.on){`));
      text.appendLeft(member.end - 1, added("}"));
    } else if (member.type === "PropertyDefinition" && member.value) {
      if (!member.static && !instanceToo) continue;
      wrapValue(
        text,
        member.value,
        SKIP,
        member.computed ? undefined : JSON.stringify(nameOf(member)),
      );
    }
  }
}

function guardConstructor(text: MagicString, node: Class, members: Member[]): number[] | undefined {
  const found = members.find((member) => "kind" in member && member.kind === "constructor");
  if (found?.type !== "MethodDefinition") return undefined;
  const instance = node.superClass ? "super()" : "this";
  if (!hookParameters(text, found.value, `${HOOKS}.stop(${instance})`)) {
    hookBody(text, found.value.body, instance);
  }
  return patternsOf(found.value);
}

/** A function that reads the private fields of an object, or writes them when given their values. */
function fieldAccessor(members: Member[]): string | undefined {
  const fields = members.filter(({ type }) => type === "PropertyDefinition").map(nameOf);
  if (fields.length === 0) return undefined;
  const writes = fields.map((name, index) => `__o.${name}=__v[${index}]`);
  return `(__o,__v)=>__v?[${writes.join()}]:[${fields.map((name) => `__o.${name}`).join()}]`;
}

/** A function that, given an instance and the class, lists the private methods. */
function methodReader(members: Member[]): string | undefined {
  const methods = members.filter((member) => "kind" in member && member.kind === "method");
  if (methods.length === 0) return undefined;
  return `(__o,__c)=>[${methods.map((m) => `${m.static ? "__c" : "__o"}.${nameOf(m)}`).join()}]`;
}

function nameOf({ key }: Member): string {
  if (key.type === "PrivateIdentifier") return `#${key.name}`;
  return key.type === "Identifier" ? key.name : String(key.type === "Literal" ? key.value : "");
}
