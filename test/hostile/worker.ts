// Runs cases for a supervisor, in a process of its own: a case may hang, or touch a guarded page. Each line of input is
// a request, and gets a line of output. The number of the case that is running stands in a mapped file.
import { readFileSync, writeFileSync } from "node:fs";
import { CARD_KINDS } from "./cards.ts";
import { clearScratches } from "./guard.ts";
import { LANGUAGE_KINDS } from "./languages.ts";
import { PARSER_KINDS } from "./parsers.ts";
import { Random } from "./random.ts";

const KINDS = new Map([...CARD_KINDS, ...LANGUAGE_KINDS, ...PARSER_KINDS].map((kind) => [kind.name, kind]));
const SLOW_MS = 700;
const running = new Float64Array(Bun.mmap(process.argv[2]).buffer);

const caseOf = (name, seed, index) => KINDS.get(name).make(new Random(name, seed, index), seed, index);

function cpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

async function attempt(action) {
  try {
    return { accepted: (await action()) !== false };
  } catch (error) {
    clearScratches();
    return { failure: String(error?.stack ?? error).includes(error?.message) ? error.stack : String(error) };
  }
}

const REQUESTS = {
  kinds: () => ({ kinds: [...KINDS.values()] }),

  async run({ kind, seed, from, to }) {
    const result = { accepted: 0, failures: [], slow: [], ms: -cpuMs() };
    for (let index = from; index < to; index++) {
      running[0] = index;
      const start = cpuMs();
      const { accepted, failure } = await attempt(() => caseOf(kind, seed, index).check());
      if (failure) result.failures.push({ index, failure });
      if (cpuMs() - start > SLOW_MS) result.slow.push({ index, ms: cpuMs() - start });
      if (accepted) result.accepted++;
    }
    return { ...result, ms: result.ms + cpuMs() };
  },

  save: ({ kind, seed, index, path }) => attempt(() => writeFileSync(path, caseOf(kind, seed, index).bytes())),
  replay: ({ kind, path }) => attempt(() => KINDS.get(kind).replay(readFileSync(path))),
};

for await (const line of console) {
  if (!line) continue;
  const request = JSON.parse(line);
  console.log(JSON.stringify(await REQUESTS[request.request](request)));
}
