/** Edits the text of a library's function or class, so that evaluating it elsewhere runs none of its code. */
import type { AnyNode, Class, Function as FunctionNode } from "acorn";
import { full } from "acorn-walk";
import MagicString from "magic-string";
import { type Header, HOOKS } from "../marks";
import { analyzeScopes, parseScript } from "../parse";

/** The edited text. `obstacle` says why it cannot stand for the original, if it cannot. */
export interface PortableText {
  text: string;
  /** It is a derived class, and takes its parent from `this`. */
  isDerived: boolean;
  obstacle?: string;
}

/** The parts of a class that run as it is defined. A restore writes their results instead. */
export function definitionTimeParts({ superClass, body }: Class): AnyNode[] {
  const parts = body.body.flatMap((member): AnyNode[] => {
    if (member.type === "StaticBlock") return [member];
    const value = member.type === "PropertyDefinition" && member.static && member.value;
    return [...(member.computed ? [member.key] : []), ...(value ? [value] : [])];
  });
  return superClass ? [superClass, ...parts] : parts;
}

/** Makes those edits to one definition. `url` is that of its script. Throws if the text does not parse. */
export function portableText(raw: string, kind: Header["kind"], url: string): PortableText {
  const needsEdits =
    kind === "class" || /\bimport\b/.test(raw) || (kind === "method" && /^[^(]*[#[]/.test(raw));
  if (!needsEdits) return { text: raw, isDerived: false };
  const { root, code, trim } = parseDefinition(raw, kind);
  const text = new MagicString(code);
  const isClass = root.type === "ClassExpression";
  const dropped = isClass ? definitionTimeParts(root) : [];
  let obstacle: string | undefined;

  for (const part of dropped) {
    const standIn = isClass && part === root.superClass ? " this " : "void 0";
    text.update(part.start, part.end, part.type === "StaticBlock" ? ";" : standIn);
  }
  if (
    isClass &&
    root.body.body.some((m) => m.type === "PropertyDefinition" && m.computed && !m.static)
  )
    obstacle = "its class has a field with a computed name";
  if (root.type === "MethodDefinition") {
    dropped.push(root.key);
    text.update(root.key.start, root.key.end, root.computed ? "0" : " method");
  }
  full(root, (node) => {
    if (dropped.some(({ start, end }) => start <= node.start && node.end <= end)) return;
    if (node.type === "MetaProperty" && node.meta.name === "import") {
      text.update(node.start, node.end, `${HOOKS}.metaOf(${JSON.stringify(url)})`);
    } else if (node.type === "ImportExpression") {
      text.update(
        node.start,
        node.start + "import".length,
        `${HOOKS}.metaOf(${JSON.stringify(url)}).import`,
      );
    }
  });
  return { text: trim(text.toString()), isDerived: isClass && Boolean(root.superClass), obstacle };
}

/** Whether a class has a constructor, and no field initialiser that would run before it. */
export function hasPlainConstructor(raw: string): boolean {
  const members = (parseDefinition(raw, "class").root as Class).body.body;
  const hasInitializer = members.some(
    (m) => m.type === "PropertyDefinition" && !m.static && m.value,
  );
  return (
    !hasInitializer &&
    members.some((m) => m.type === "MethodDefinition" && m.kind === "constructor")
  );
}

/** How a function's own text uses the names from around it. */
export interface NameUses {
  /** All of them. */
  used: Set<string>;
  /** Those that it assigns to, other than by counting up. */
  assigned: Set<string>;
  counted: Set<string>;
  /** Those whose members it may change. */
  mutated: Set<string>;
}

/** Finds those uses in a function's text. Throws if it does not parse. */
export function nameUsesOf(raw: string): NameUses {
  const { program } = parseDefinition(raw, kindOfText(raw));
  const free = analyzeScopes(program).globalScope!.through;
  const targets = new Set<unknown>();
  const increments = new Set<unknown>();
  full(program, (node) => {
    if (node.type === "UpdateExpression" && node.operator === "++") increments.add(node.argument);
    if (
      node.type === "AssignmentExpression" &&
      node.operator === "+=" &&
      "value" in node.right &&
      node.right.value === 1
    )
      increments.add(node.left);
    let target = writtenMember(node);
    if (target?.type !== "MemberExpression") return;
    while (target.type === "MemberExpression") target = target.object;
    targets.add(target);
  });
  const names = (references: typeof free): Set<string> =>
    new Set(references.map(({ identifier }) => identifier.name));
  return {
    used: names(free),
    assigned: names(free.filter((use) => use.isWrite() && !increments.has(use.identifier))),
    counted: names(free.filter(({ identifier }) => increments.has(identifier))),
    mutated: names(free.filter(({ identifier }) => targets.has(identifier))),
  };
}

function kindOfText(raw: string): Header["kind"] {
  return /^(async\s+)?function\b|^class\b|^(async\s*)?(\(|[\w$]+\s*=>)/.test(raw)
    ? "function"
    : "method";
}

/** Where the body of a function, or of a class's constructor, starts in its text, if its parameters can run code. */
export function bodyAfterParameters(raw: string): number | undefined {
  const { root, code } = parseDefinition(raw, kindOfText(raw));
  const holder =
    root.type === "ClassExpression"
      ? root.body.body.find((m) => "kind" in m && m.kind === "constructor")!
      : root;
  const { params, body } = ("value" in holder ? holder.value : holder) as FunctionNode;
  const isSimple = params.every(
    (p) => (p.type === "RestElement" ? p.argument : p).type === "Identifier",
  );
  return isSimple ? undefined : body.start - code.indexOf(raw);
}

const MUTATORS = /^(add|clear|delete|fill|pop|push|set|shift|splice|unshift)$/;

function writtenMember(node: AnyNode): AnyNode | undefined {
  if (node.type === "AssignmentExpression") return node.left;
  if (node.type === "UpdateExpression") return node.argument;
  if (node.type === "UnaryExpression" && node.operator === "delete") return node.argument;
  if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression") return undefined;
  const { property } = node.callee;
  return property.type === "Identifier" && MUTATORS.test(property.name) ? node.callee : undefined;
}

/** `trim` takes away what was put around the text to make it parse. */
function parseDefinition(raw: string, kind: Header["kind"]) {
  // Only a class may have a private method, and only an object a sloppy one.
  const isPrivate = /^(async|get|set)?[\s*]*#/.test(raw);
  const [before, after] =
    kind !== "method" ? ["(", ")"] : isPrivate ? ["(class{", "})"] : ["({", "})"];
  const code = before + raw + after;
  const { program } = parseScript(code, {
    checkPrivateFields: false,
    allowSuperOutsideMethod: true,
  });
  let root: AnyNode = (program.body[0] as Extract<AnyNode, { expression: AnyNode }>).expression;
  if (root.type === "ObjectExpression")
    root = { ...root.properties[0], type: "MethodDefinition" } as unknown as AnyNode;
  else if (kind === "method" && root.type === "ClassExpression") root = root.body.body[0];
  return {
    program,
    root,
    code,
    trim: (edited: string) => edited.slice(before.length, -after.length),
  };
}
