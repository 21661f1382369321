// Room for names from the line file, which may be of any length.

const pen = document.createElement("canvas").getContext("2d");

export function textWidth(text, pixels) {
  pen.font = `600 ${pixels}px ${getComputedStyle(document.body).fontFamily}`;
  return Math.ceil(pen.measureText(text).width);
}
