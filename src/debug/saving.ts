// Snapshots of a machine under the debugger.
import { isCount, pathOf, type Settings } from "../../components/world.ts";
import { InputError } from "../errors.ts";
import { damaged } from "../formats/container.ts";
import { describeFault } from "../formats/fault.ts";
import { checkWritable } from "../formats/files.ts";
import { readSnapshot, SNAPSHOT_FILE, type Snapshot, writeSnapshot } from "../formats/snapshot.ts";
import { screenOf } from "../machine/machine.ts";
import { pagesIn } from "../machine/pages.ts";
import { decodeState, encodeState } from "../machine/state.ts";
import { type Change, compare, type Position, type Progress } from "./history.ts";
import { memoriesOf } from "./places.ts";
import { at, parseProgram, playerFor } from "./program.ts";
import { finish, Travel } from "./travel.ts";
import { whoWaits } from "./waits.ts";

/** A snapshot holds the state between two ticks, and says how far into the next one to go. */
interface Way {
  readonly progress: Progress;
  readonly target: Position;
  readonly changes: readonly Change[];
  /** The user's changes from tick 0 to the saved state. Without them, history begins at the snapshot. */
  readonly past?: readonly Change[];
}

function snapshotOf(travel: Travel, target: Position): Snapshot {
  const { machine, player, pages, history } = travel;
  const { world } = machine;
  const memories = memoriesOf(world).map((memory) => ({ ...memory, path: pathOf(world, memory.entity) }));
  const extents = pagesIn(pages.capture()).flatMap(({ at, bytes }) =>
    memories
      .filter(({ start, size }) => at < start + size && at + bytes.length > start)
      .map(({ path, start, size }) => ({
        memory: path,
        offset: Math.max(at - start, 0),
        bytes: bytes.subarray(Math.max(start - at, 0), start + size - at),
      })),
  );
  const changes = history.journal.slice(travel.at.changes).filter((change) => compare(change, target) <= 0);
  const past = travel.reachesStart ? history.journal.slice(0, travel.at.changes) : undefined;
  return {
    card: machine.board.name,
    rom: player.program,
    starts: Object.fromEntries(memories.map(({ path, start }) => [path, start])),
    blocks: encodeState(world),
    debugger: { progress: { ...travel.at }, target, changes, past } satisfies Way,
    extents,
  };
}

export function save(travel: Travel, path: string): void {
  checkWritable(path);
  const target = travel.position;
  const within = travel.moment !== undefined;
  if (within) finish(travel.seek({ tick: target.tick, step: 0 }));
  const snapshot = snapshotOf(travel, target);
  if (within) finish(travel.seek(target));
  writeSnapshot(path, snapshot);
}

function fill(travel: Travel, snapshot: Snapshot): void {
  const { machine, pages, history, player } = travel;
  const { world } = machine;
  const { progress, target, changes, past } = snapshot.debugger as Way;
  travel.begin();
  const memories = new Map(memoriesOf(world).map((memory) => [pathOf(world, memory.entity), memory]));
  for (const { memory: path, offset, bytes } of snapshot.extents) {
    const memory = memories.get(path);
    if (!memory || !(offset >= 0 && offset + bytes.length <= memory.size)) throw new RangeError("no such memory");
    pages.touch(memory.start + offset, bytes.length);
    world.arena.u8.set(bytes, memory.start + offset);
  }
  decodeState(world, snapshot.blocks);
  const screen = screenOf(world);
  for (const shown of [screen.surface, screen.scanout?.surface, screen.scanout?.cursor?.surface]) {
    const saved = shown?.address ?? Number.NaN;
    for (const [path, { start, size }] of memories) {
      const offset = saved - snapshot.starts[path];
      if (shown && offset >= 0 && offset < size) Object.assign(shown, { address: start + offset });
    }
  }

  const counts = [progress.tick, progress.step, progress.commands, progress.draws, target.step, player.state.next];
  const sound = counts.every((count) => isCount(count));
  if (!sound || progress.tick !== machine.ticks || target.tick !== progress.tick) throw new RangeError("a wrong count");
  Object.assign(travel.at, progress, { changes: past?.length ?? 0 });
  if (past) travel.checkpoint();
  else travel.begin();
  for (const { tick, step, words, variables } of [...(past ?? []), ...changes]) {
    const values = Object.entries(variables).map(([name, value]) => [name, String(BigInt(value))]);
    history.journal.push({
      tick,
      step,
      words: [String(words[0]), ...words.slice(1).map(String)],
      variables: Object.fromEntries(values),
    });
  }
  finish(travel.seek(target));
  // What has no fixed shape is tried here, where a failure can still be refused.
  machine.faults.map(describeFault);
  machine.picture();
  whoWaits(player);
  player.due();
}

/** Builds a new machine, so that a bad file does no harm to the one that runs. */
export function load(path: string, settings: Settings): Travel {
  const snapshot = readSnapshot(path);
  const { rom, card } = snapshot;
  const player = at(path, () => playerFor(rom && parseProgram(rom.bytes, rom.name), { ...settings, card }));
  const travel = new Travel(player);
  try {
    if (snapshot.version < SNAPSHOT_FILE.version) player.machine.board.migrate?.(snapshot);
    fill(travel, snapshot);
    return travel;
  } catch (error) {
    player.machine.close();
    throw error instanceof InputError ? error : damaged(path, SNAPSHOT_FILE, `its state does not fit a ${card}`);
  }
}
