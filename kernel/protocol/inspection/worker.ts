/** The thread that looks inside saved values, so that a large one never holds up the kernel's sockets. */
import { parentPort, workerData } from "node:worker_threads";
import { messageOf } from "../../api/values";
import { Inspector } from "../../snapshot/inspect";
import { initHashing, openHistory } from "../../store";
import type { Question } from "./inspections";

void initHashing().then(() => {
  const history = openHistory(workerData as string);
  const inspector = new Inspector(history);
  const port = parentPort!;
  port.on("message", (question: Question | null) => {
    if (!question) {
      history.close();
      return port.close();
    }
    try {
      port.postMessage({ result: inspector[question.method](question.params as never) });
    } catch (error) {
      port.postMessage({ error: messageOf(error) });
    }
  });
});
