// The monitor's mode, as a user writes it.
import { LARGEST_EDID_SIDE, MOST_EDID_KILOHERTZ, type Timing, timingFor } from "../../../components/edid.ts";
import { InputError } from "../../errors.ts";

const SMALLEST_SIDE = 64;
const [LEAST_HERTZ, MOST_HERTZ] = [24, 240];

export function parseMode(text: string): Timing {
  const refuse = (why: string): never => {
    throw new InputError(`--mode ${JSON.stringify(text)}: ${why}`);
  };
  const parts = /^(\d+)\s*[x×]\s*(\d+)(?:\s*@\s*(\d+(?:\.\d+)?)\s*(?:hz)?)?$/i.exec(text.trim());
  if (!parts) return refuse("write WIDTHxHEIGHT or WIDTHxHEIGHT@HERTZ, such as 1024x768");
  const [width, height, hertz] = [parts[1], parts[2], parts[3] ?? 60].map(Number);
  if (Math.min(width, height) < SMALLEST_SIDE || Math.max(width, height) > LARGEST_EDID_SIDE)
    refuse(`each side must be from ${SMALLEST_SIDE} to ${LARGEST_EDID_SIDE}`);
  if (hertz < LEAST_HERTZ || hertz > MOST_HERTZ) refuse(`the rate must be from ${LEAST_HERTZ} to ${MOST_HERTZ} Hz`);
  const timing = timingFor(width, height, hertz);
  if (timing.kilohertz > MOST_EDID_KILOHERTZ)
    refuse("an EDID's pixel clock ends at 655 MHz; lower the size or the rate");
  return timing;
}
