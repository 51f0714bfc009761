import { VmClient, VmEngine } from "../../../components/gt215/vm.ts";

/** Who makes an access, as a fault reports it. */
export interface VmUser {
  readonly name: string;
  readonly engine: number;
  readonly client: number;
  readonly slot: number;
  readonly write: boolean;
}

function user(name: string, engine: number, client: number, slot: number, access: "read" | "write"): VmUser {
  return { name, engine, client, slot, write: access === "write" };
}

const { PGRAPH, PFIFO, BAR, SEMAPHORE_BG } = VmEngine;
const { STRMOUT, DISPATCH, PFIFO_WRITE, CCACHE, PFIFO_READ, VFETCH, TEXTURE, PROP } = VmClient;

export const VmUsers = {
  BAR1_READ: user("BAR1", BAR, PFIFO_READ, 0, "read"),
  BAR1_WRITE: user("BAR1", BAR, PFIFO_WRITE, 0, "write"),
  BAR3_READ: user("BAR3", BAR, PFIFO_READ, 1, "read"),
  BAR3_WRITE: user("BAR3", BAR, PFIFO_WRITE, 1, "write"),
  PUSHBUF: user("PUSHBUF", PFIFO, PFIFO_READ, 0, "read"),
  SEMAPHORE_READ: user("SEMAPHORE", PFIFO, PFIFO_READ, 1, "read"),
  SEMAPHORE_WRITE: user("SEMAPHORE", PFIFO, PFIFO_WRITE, 1, "write"),
  SEMAPHORE_RETRY: user("SEMAPHORE", SEMAPHORE_BG, PFIFO_READ, 1, "read"),
  RECORD: user("RECORD", VmEngine.PCOUNTER, VmClient.PCOUNTER, 0, "write"),
  STRMOUT: user("STRMOUT", PGRAPH, STRMOUT, 0, "write"),
  CONTEXT: user("CONTEXT", PGRAPH, DISPATCH, 0, "write"),
  NOTIFY: user("NOTIFY", PGRAPH, DISPATCH, 1, "write"),
  QUERY: user("QUERY", PGRAPH, DISPATCH, 2, "write"),
  COND: user("COND", PGRAPH, DISPATCH, 3, "read"),
  M2MF_IN: user("M2MF_IN", PGRAPH, DISPATCH, 4, "read"),
  M2MF_OUT: user("M2MF_OUT", PGRAPH, DISPATCH, 5, "write"),
  M2MF_NOTIFY: user("M2MF_NOTIFY", PGRAPH, DISPATCH, 6, "write"),
  CODE_CB: user("CODE_CB", PGRAPH, CCACHE, 0, "read"),
  CB_WRITE: user("CODE_CB", PGRAPH, CCACHE, 0, "write"),
  TIC: user("TIC", PGRAPH, CCACHE, 1, "read"),
  TSC: user("TSC", PGRAPH, CCACHE, 2, "read"),
  VERTEX: user("VERTEX", PGRAPH, VFETCH, 0, "read"),
  TEXTURE: user("TEXTURE", PGRAPH, TEXTURE, 0, "read"),
  RT: Array.from({ length: 8 }, (_, target) => user(`RT${target}`, PGRAPH, PROP, target, "write")),
  ZETA: user("ZETA", PGRAPH, PROP, 8, "write"),
  GLOBAL_READ: user("GLOBAL", PGRAPH, PROP, 0xb, "read"),
  GLOBAL_WRITE: user("GLOBAL", PGRAPH, PROP, 0xb, "write"),
  DST2D: user("DST2D", PGRAPH, PROP, 0xc, "write"),
} as const;
