import { alignUp } from "../../systems/raster/layout.ts";

interface Gap {
  start: number;
  end: number;
}

/** Hands out ranges of an address space, lowest first, so that freed memory is reused before new is touched. */
export class Heap {
  /** In order, and never adjacent. */
  private readonly gaps: Gap[];

  constructor(start: number, end: number) {
    this.gaps = [{ start, end }];
  }

  allocate(size: number, alignment: number): number | undefined {
    const index = this.gaps.findIndex(({ start, end }) => alignUp(start, alignment) + size <= end);
    if (index < 0) return undefined;
    const { start, end } = this.gaps[index];
    const at = alignUp(start, alignment);
    const rest = [
      { start, end: at },
      { start: at + size, end },
    ];
    this.gaps.splice(index, 1, ...rest.filter((gap) => gap.end > gap.start));
    return at;
  }

  free(start: number, size: number): void {
    const { gaps } = this;
    const gap = { start, end: start + size };
    let index = gaps.findLastIndex(({ end }) => end <= start) + 1;
    if (gaps[index]?.start === gap.end) gap.end = gaps.splice(index, 1)[0].end;
    if (gaps[index - 1]?.end === start) gap.start = gaps.splice(--index, 1)[0].start;
    gaps.splice(index, 0, gap);
  }
}
