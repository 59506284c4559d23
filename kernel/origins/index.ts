export { originOf, type Wanted, writesOf } from "./origin";
export { nameOfCell, offerReplay, planReplay, type Step } from "./plan";
export { startOf } from "./start";
