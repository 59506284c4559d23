/**
 * Drives a real kernel over real sockets:
 *
 *     afterEach(stopKernels);
 *     const kernel = await startKernel();
 *     const { n } = await kernel.run("const a = [1]");
 *     await kernel.rpc("history.rewind", { ref: n });
 *     expect(await kernel.value("a")).toEqual([1]);
 */
export { Cell } from "./cell";
export { KERNEL_SCRIPT, startKernel, stopKernels, TestKernel } from "./kernel";
export { childrenOf, isRunning } from "./processes";
