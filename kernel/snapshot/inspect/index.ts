export { Difference } from "./changes";
export { Inspector, type Where } from "./inspector";
export { SavedValue } from "./saved-value";
