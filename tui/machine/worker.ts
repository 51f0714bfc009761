import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import type { Report } from "../protocol.ts";
import { runBackend } from "./backend.ts";

const port = parentPort as MessagePort;

function report(message: Report): void {
  const picture = message.kind === "picture" ? message.picture : undefined;
  port.postMessage(message, picture ? [picture.rgba.buffer as ArrayBuffer] : []);
}

await runBackend(workerData, report, (receive) => port.on("message", receive));
