/**
 * The document that Observable Plot draws into. A bundle of its own, loaded by the first plot.
 *
 * A chart is saved in history like any other value, so a node here is a few ordinary fields. A general
 * DOM makes several times the objects, and hides state in weak maps. Histories store these fields and
 * refer to these exports by name.
 */
export { document, Element, Node, Text } from "./nodes";
