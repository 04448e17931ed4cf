// Undoes acq/live/shelf.py.
"use strict";

// Gives a function from a key to its view.
async function unpack(shelf) {
  const bytes = Uint8Array.from(atob(shelf), letter => letter.charCodeAt(0));
  const { views, arrays } = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();

  function unpackArray({ array, top, decimals, shape }) {
    const { steps, flips } = arrays[array], [rows, width] = shape;
    let sum = 0, step = 0, flip = 0;
    const flat = Array.from({ length: rows * (width ?? 1) }, (_, i) => {
      if (flips[flip] === i) flip++;
      return flip % 2 ? null : +(top + (sum += steps[step++]) / 10 ** decimals).toFixed(decimals);
    });
    return width === undefined ? flat : Array.from({ length: rows }, (_, row) => flat.slice(row * width, (row + 1) * width));
  }

  return key => JSON.parse(JSON.stringify(views[key]), (_, part) => part?.shape ? unpackArray(part) : part);
}
