// Class 0x85c0: what each method does. The code that runs a grid is loaded at the first launch.
import { Compute } from "../../../../components/gt215/compute.ts";
import { Trailer } from "../../../../components/gt215/pcounter.ts";
import { ThreeD } from "../../../../components/gt215/three-d.ts";
import { Stage } from "../../../../components/gt215/three-d-state.ts";
import { CbProgram } from "../../../../components/gt215/three-d-values.ts";
import { get, indexOf, type Register, replace } from "../../../../components/registers.ts";
import type { Gt215 } from "../../card.ts";
import { timestampWords } from "../../ptimer.ts";
import { VmUsers } from "../../vm/users.ts";
import { addressAt, writeReport } from "../memory.ts";
import { type Actions, graphClass, type MethodAction, pulsing } from "../object-class.ts";
import { drainPgraph, pgraphGap } from "../status.ts";
import { threeDClass } from "../three-d/class.ts";

type Grid = typeof import("./grid.ts");
let grid: Grid | undefined;

function loadGrid(): Grid {
  grid ??= require("./grid.ts") as Grid;
  return grid;
}

export const stepGrid = (card: Gt215): boolean => loadGrid().stepGrid(card);

/** A kernel has the fragment stage's code address, constant buffers and textures, as Mesa expects. */
function as3d(register: Register, element = 0, change = (data: number) => data): MethodAction {
  const index = indexOf(register, element);
  return (card, given) => {
    const [method, data] = [threeDClass.methods[index], change(given) & register.mask];
    if (card.threeD[index] !== data >>> 0) method?.beforeChange?.(card);
    card.threeD[index] = data;
    method?.action?.(card, data >>> 0, element);
  };
}

const SHARED_METHODS = [
  ...["DMA_CODE_CB", "DMA_TSC", "DMA_TIC", "DMA_TEXTURE", "LINKED_TSC"],
  ...["TSC_ADDRESS_HIGH", "TSC_ADDRESS_LOW", "TSC_LIMIT", "TIC_ADDRESS_HIGH", "TIC_ADDRESS_LOW", "TIC_LIMIT"],
  ...["CB_ADDR", "CB_DATA", "CB_DEF_ADDRESS_HIGH", "CB_DEF_ADDRESS_LOW", "CB_DEF_SET"],
] as (keyof typeof Compute & keyof typeof ThreeD)[];

function writeQuery(card: Gt215, data: number): void {
  const { compute } = card;
  drainPgraph(card);
  if (get(data, Compute.QUERY_GET.INTR)) pgraphGap(card, "a compute query that interrupts");
  const words = [
    compute[Compute.QUERY_SEQUENCE.index],
    ...(get(data, Compute.QUERY_GET.SHORT) ? [] : [0, ...timestampWords(card)]),
  ];
  writeReport(
    card,
    VmUsers.QUERY,
    compute[Compute.DMA_QUERY.index],
    addressAt(compute, Compute.QUERY_ADDRESS_HIGH.index),
    words,
  );
}

const forFragments = (data: number): number => replace(data, ThreeD.SET_PROGRAM_CB.PROGRAM, CbProgram.FRAGMENT);

const ACTIONS: Actions = [
  ...SHARED_METHODS.map((name) => [Compute[name] as Register, as3d(ThreeD[name] as Register)] as const),
  [Compute.CP_ADDRESS_HIGH, as3d(ThreeD.FP_ADDRESS_HIGH)],
  [Compute.CP_ADDRESS_LOW, as3d(ThreeD.FP_ADDRESS_LOW)],
  [Compute.BIND_TIC, as3d(ThreeD.BIND_TIC, Stage.FRAGMENT)],
  [Compute.BIND_TSC, as3d(ThreeD.BIND_TSC, Stage.FRAGMENT)],
  [Compute.SET_PROGRAM_CB, as3d(ThreeD.SET_PROGRAM_CB, 0, forFragments)],
  [Compute.WRCACHE_FLUSH, pulsing(Trailer.WRCACHE_FLUSH)],
  [Compute.QUERY_GET, writeQuery],
  [Compute.LAUNCH, (card) => loadGrid().launch(card)],
];

export const computeClass = graphClass(Compute, (card) => card.compute, ACTIONS);
