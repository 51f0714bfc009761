import { block } from "./registers.ts";
import { component } from "./world.ts";

export const BAR_SLOTS = 6;
/** The expansion ROM is a seventh BAR, with its own enable bit. */
export const ROM_SLOT = BAR_SLOTS;

/** A function's configuration space, in 32-bit words. */
export const PciConfig = block("PCI", 0, {
  ID: { at: 0x00, access: "read-only", fields: { VENDOR: [0, 15], DEVICE: [16, 31] } },
  COMMAND: {
    at: 0x04,
    mask: 0x0547,
    fields: { IO: 0, MEMORY: 1, BUS_MASTER: 2, INTX_DISABLE: 10, INTX_STATUS: 19, CAPABILITIES: 20 },
  },
  CLASS: { at: 0x08, access: "read-only", fields: { REVISION: [0, 7], CODE: [8, 31] } },
  HEADER: { at: 0x0c, mask: 0xff, fields: { CACHE_LINE: [0, 7], TYPE: [16, 23] } },
  BAR: { at: 0x10, count: BAR_SLOTS },
  // It follows BAR here, so that its word is that of ROM_SLOT.
  ROM_BAR: { at: 0x30, fields: { ENABLE: 0 } },
  SUBSYSTEM: { at: 0x2c, access: "read-only", fields: { VENDOR: [0, 15], DEVICE: [16, 31] } },
  CAPABILITY_POINTER: { at: 0x34, access: "read-only", reset: 0x68 },
  INTERRUPT: { at: 0x3c, mask: 0xff, reset: 0x0100, fields: { LINE: [0, 7], PIN: [8, 15] } },
  // NVIDIA's: the ROM is read from its copy in memory.
  ROM_SHADOW: { at: 0x50, mask: 1 },
  MSI_CONTROL: { at: 0x68, mask: 0x10000, reset: 0x800005, fields: { ID: [0, 7], ENABLE: 16, ADDRESS_64: 23 } },
  MSI_ADDRESS_LOW: { at: 0x6c, mask: 0xfffffffc },
  MSI_ADDRESS_HIGH: 0x70,
  MSI_DATA: { at: 0x74, mask: 0xffff },
});

/** A card in a slot of bus 0. Each has one function. */
export const PciSlot = component("PciSlot", () => ({ device: 0 }));

/** The low bits of a BAR's register, which say what it decodes. */
export const BarType = { MEMORY_32: 0x0, IO: 0x1, MEMORY_64: 0x4, PREFETCHABLE: 0x8 } as const;

export const Bar = component("Bar", () => ({ slot: 0, type: 0, size: 0 }));

export const CONFIG_ADDRESS_PORT = 0xcf8;
export const CONFIG_DATA_PORT = 0xcfc;

export const HostBridge = block("BRIDGE", 0, {
  CONFIG_ADDRESS: {
    at: CONFIG_ADDRESS_PORT,
    mask: 0x80fffffc,
    fields: { OFFSET: [0, 7], FUNCTION: [8, 10], DEVICE: [11, 15], BUS: [16, 23], ENABLE: 31 },
  },
});
