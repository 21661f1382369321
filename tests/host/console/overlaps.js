// Draws a line with everything shown that can be, and lists what touches what.
async ({ line, frame, width }) => {
  const { diagram } = await import("/static/diagram/diagram.js");
  const made = diagram(line, null);
  made.node.style.width = `${width}px`;
  document.body.replaceChildren(made.node);
  made.show(frame);
  made.close();

  const SLACK = 1; // a text's box is taller than its letters
  const picture = made.node.querySelector("svg");
  const edge = picture.getBoundingClientRect();
  const nameOf = (node) => `${node.closest("[data-part]")?.dataset.part} "${node.textContent}"`;
  const things = [...picture.querySelectorAll(".mark, text")]
    .filter((node) => !node.parentNode.closest(".mark") && node.getBoundingClientRect().width)
    .map((node) => [nameOf(node), node.getBoundingClientRect()]);
  const touch = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 0 &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > SLACK;

  const railPoints = [...picture.querySelectorAll(".rail")].flatMap((rail) =>
    Array.from({ length: rail.getTotalLength() / 5 }, (_, step) => {
      const { x, y } = rail.getPointAtLength(step * 5).matrixTransform(rail.getScreenCTM());
      const [left, top] = [x - 3, y - 3];
      return { left, top, right: left + 6, bottom: top + 6 };
    }),
  );
  const found = edge.width > width + SLACK ? ["the diagram is too wide"] : [];
  things.forEach(([name, box], index) => {
    for (const [other, its] of things.slice(index + 1)) {
      if (touch(box, its)) found.push(`${name} touches ${other}`);
    }
    if (railPoints.some((point) => touch(box, point))) found.push(`${name} touches a rail`);
    const outside = box.left < edge.left || box.right > edge.right;
    if (outside || box.top < edge.top || box.bottom > edge.bottom) found.push(`${name} is cut off`);
  });
  for (const text of picture.querySelectorAll(".arrow text, .pill text")) {
    const shape = text.previousSibling.getBoundingClientRect();
    if (text.getBoundingClientRect().width > shape.width) found.push(`${nameOf(text)} sticks out`);
  }
  return { checked: things.length, found };
};
