import { type History, initHashing } from "..";
import { Scratch } from "./fixtures";

// Importing this gives each test of the file a new scratch folder, and a history in it.
export let scratch: Scratch;
export let history: History;

beforeEach(async () => {
  await initHashing();
  scratch = new Scratch();
  history = scratch.open();
});

afterEach(() => scratch.dispose());
