/** The worker that runs TypeScript's language service for one runtime. */
import { flushCompileCache } from "node:module";
import { parentPort, receiveMessageOnPort, workerData } from "node:worker_threads";
import { complete } from "./complete";
import { describe } from "./describe";
import { Project } from "./project";
import type { Question, Reply, Request } from "./types";

const port = parentPort!;
const project = new Project(workerData as string);

port.on("message", (first: Request) => {
  for (let request: Request | undefined = first; request;) {
    const { id, keep, cells, question }: Request = request;
    project.cells.truncate(keep);
    for (const cell of cells) project.cells.add(cell);
    // Of questions that piled up while the user typed, only the last still matters.
    request = receiveMessageOnPort(port)?.message;
    port.postMessage({ id, answer: request ? undefined : answer(question) } satisfies Reply);
  }
});

// Node would write the cache at a clean exit, which a worker of the runtime never makes.
port.once("message", () => flushCompileCache());

function answer(question: Question): Reply["answer"] {
  try {
    return question.kind === "complete" ? complete(project, question) : describe(project, question);
  } catch {
    // TypeScript's own assertions fail on some unfinished code.
    return undefined;
  }
}
