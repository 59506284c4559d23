export { type Capture, type Definition, LibraryScript, type Range } from "./library-script";
export {
  bodyAfterParameters,
  hasPlainConstructor,
  type NameUses,
  nameUsesOf,
  type PortableText,
  portableText,
} from "./portable-text";
