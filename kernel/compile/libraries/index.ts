export { type Capture, type Definition, LibraryScript, type Range } from "./library-script";
export {
  hasPlainConstructor,
  namesWrittenBy,
  type PortableText,
  portableText,
} from "./portable-text";
