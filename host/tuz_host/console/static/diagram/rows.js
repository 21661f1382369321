// Wraps the line into rows, as text is wrapped: nothing is ever made smaller to fit.

const widthOf = (blocks) => blocks.reduce((sum, block) => sum + block.width, 0);

function pack(blocks, room) {
  const rows = [[]];
  for (const block of blocks) {
    if (rows.at(-1).length && widthOf(rows.at(-1)) + block.width > room) rows.push([]);
    rows.at(-1).push(block);
  }
  return rows;
}

/** As few rows as fit, filled as evenly as can be. */
function balance(blocks, room) {
  const count = pack(blocks, room).length;
  let enough = Math.ceil(widthOf(blocks) / count);
  while (enough < room && pack(blocks, enough).length > count) enough += 10;
  return pack(blocks, Math.min(enough, room));
}

/**
 * Gives each block its `x` and `y` (of the through track), and widens the open line to fill its
 * row. A block comes with its least `width`, and the room it needs `above` and `below` the track.
 */
export function arrange(blocks, room, margin) {
  const rows = balance(blocks, room - 2 * margin);
  const width = Math.max(room, ...rows.map((row) => widthOf(row) + 2 * margin));
  let height = 0;
  for (const row of rows) {
    const stretchy = row.filter((block) => block.stretchy);
    const spare = width - 2 * margin - widthOf(row);
    for (const block of stretchy) block.width += Math.floor(spare / stretchy.length);
    const above = Math.max(...row.map((block) => block.above));
    const below = Math.max(...row.map((block) => block.below));
    let x = margin;
    for (const block of row) {
      Object.assign(block, { x, y: height + above, above, below });
      x += block.width;
    }
    height += above + below;
  }
  return { rows, width, height };
}
