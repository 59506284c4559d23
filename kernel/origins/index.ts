export { originOf, type Wanted, writesOf } from "./origin";
export { nameOfCell, offerReplay, type Plan, planReplay, type Step } from "./plan";
export { startOf } from "./start";
