// Makes a failing file small: by lines, and then by words or bytes.

/** Failures are the same if they are alike but for numbers, and come from the same function of the product. */
export function signatureOf(failure) {
  const [message, ...frames] = failure.split("\n");
  const frame = frames.find((line) => /\/(src|systems|components)\//.test(line)) ?? "";
  return `${message.replace(/0x[\da-f]+|-?\d[\d.e+]*/g, "N").slice(0, 100)} ${frame.replace(/:\d+:\d+/, "").trim()}`;
}

/** Leaves out ever smaller runs of pieces, for as long as the rest still fails. */
async function fewest(pieces, fails, isLate) {
  let kept = pieces;
  for (let length = 2 ** Math.floor(Math.log2(kept.length)); length >= 1; length /= 2) {
    for (let at = kept.length - length; at > -length && !isLate(); at -= length) {
      const rest = [...kept.slice(0, Math.max(at, 0)), ...kept.slice(at + length)];
      if (rest.length > 0 && (await fails(rest.join("")))) kept = rest;
    }
  }
  return kept.join("");
}

export async function shrink(bytes, stillFails, seconds) {
  const end = performance.now() + 1000 * seconds;
  const fails = (text) => stillFails(Buffer.from(text, "latin1"));
  let text = bytes.toString("latin1");
  const isScript = text.startsWith("card ");
  const units = text.includes("\0") ? [/.{1,4}/gs] : [/[^\n]*\n|[^\n]+/g, isScript ? /[^\n]*\n/g : /\w+|\W/g];
  for (const unit of units) text = await fewest(text.match(unit) ?? [], fails, () => performance.now() > end);
  return Buffer.from(text, "latin1");
}
