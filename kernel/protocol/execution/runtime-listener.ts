/** What the kernel does with all that a runtime says or asks. */
import type { Listener } from "../../channel/child";
import type { Calls, Handlers, News } from "../../channel/messages";
import { progressBundle } from "../../runtime/display/progress";
import type { Kernel } from "../kernel";

export function createCalls(kernel: Kernel): Handlers<Calls> {
  return {
    catchUp: () => undefined,
    transcript: () => kernel.inputs.transcript(),
    whyUnsaved: (cell) => kernel.cells.whyUnsaved(cell),
    changeSettings: (change) => kernel.settings.change(change),
    setMaxOutput(bytes) {
      kernel.settings.maxOutput = bytes;
      kernel.share();
    },
    setVerbose(on) {
      kernel.sockets.verbose = on;
    },
    input: ({ cause, prompt, password }) => kernel.cells.ask(cause, prompt, password),
    startJob: (spec) => kernel.jobs.submit(spec),
    cancelJob: (cell) => kernel.jobs.cancel(cell),
    job: (cell) => kernel.jobs.report(cell),
    jobLog: (cell) => kernel.jobs.log(cell),
    jobCells: () => kernel.jobs.cells(),
  };
}

export function createListener(kernel: Kernel): Listener {
  const { outputs } = kernel;

  function news(news: News): void {
    if (news.kind === "historyChanged") return kernel.historyChanged(news.added);
    if (news.kind === "commTarget") return kernel.comms.addTarget(news.name);
    const origin = outputs.origin(news.cause);
    switch (news.kind) {
      case "stream":
        if (news.uncapped) outputs.notice(origin, news.name, news.text);
        else outputs.stream(origin, news.name, news.text);
        return;
      case "publish":
        if (news.type === "execute_result" && kernel.cells.running?.numbered) {
          kernel.inputs.setOutput(origin.cell, news.content.data);
        }
        return outputs.show(origin, news.type, news.content);
      case "progress": {
        const { fraction, text } = news.progress;
        return outputs.redraw(origin, "progress", progressBundle(fraction, text));
      }
      case "comm":
        return kernel.comms.emit(origin.parent, news.event);
    }
  }

  return {
    calls: createCalls(kernel),
    news,
    raw: (name, text) => outputs.stream(kernel.cells.running?.origin ?? outputs.latest, name, text),
  };
}
