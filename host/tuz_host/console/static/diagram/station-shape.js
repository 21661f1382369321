// Where a station's parts lie. It is schematic: only the order of things is true to the line.
//
// From each limit inward: entry magnet, outer head, shunting limit, points, stop boards. A magnet
// stands on the right of the trains that it brakes, so those of the two directions never meet.

import { textWidth } from "./measure.js";

export const TRACK_GAP = 46;
export const MAGNET_OFFSET = 17;
export const MAGNET_STEP = 28;
export const LOCK_WIDTH = 112;
const FAN_STEP = 22;
const BUFFER_STOP = 12;
const TRACK_LABEL = 112;
const HEADING = 36;
const BESIDE_TRACK = 32;

/** Distances from the station's limit at one end. */
function endShape(line, end, levels) {
  if (!end) return { head: BUFFER_STOP, fan: BUFFER_STOP, track: BUFFER_STOP, inner: BUFFER_STOP };
  const room = (name) => (name ? MAGNET_STEP * (line.magnets[name].advance ? 2 : 1) : 0);
  const hasFan = levels.some((level) => level !== 0);
  const head = Math.max(room(end.entry_magnet), end.points ? MAGNET_STEP : 0) + 8;
  const fan = head + Math.max(room(end.limit_magnet) + 6, end.throat ? 44 : 0);
  const track = fan + (hasFan ? FAN_STEP * Math.max(...levels.map(Math.abs)) + 6 : 0);
  const inner = track + Math.max(...end.exits.map((exit) => room(exit.magnet)), 0) + 4;
  return { head, fan, track, inner };
}

export function stationShape(line, station) {
  const ends = station.ends.map((name) => line.ends[name]);
  const [down, up] = ["down", "up"].map((way) => ends.find((end) => end.outward === way));
  const joins = (track, end) => end.exits.some((exit) => exit.track === track.name);
  const through = station.tracks.findIndex((track) => ends.every((end) => joins(track, end)));
  const tracks = station.tracks.map((track, index) => ({
    ...track,
    level: index - Math.max(through, 0),
    joins: { down: Boolean(down && joins(track, down)), up: Boolean(up && joins(track, up)) },
  }));
  const levels = tracks.map((track) => track.level);
  const sides = { down: endShape(line, down, levels), up: endShape(line, up, levels) };
  const hasAdvance = Object.values(line.magnets).some(
    (magnet) => magnet.station === station.name && magnet.advance,
  );
  const nameWidth = Math.max(...tracks.map((track) => textWidth(track.name, 13)));
  const width = Math.max(
    sides.down.inner + nameWidth + TRACK_LABEL + Math.max(sides.up.track, sides.up.inner - 28),
    textWidth(station.name, 16) + 24,
    station.key_locks.length * LOCK_WIDTH + 12,
    station.switchable ? 260 : 170,
  );
  return {
    station,
    ends,
    tracks,
    sides,
    nameWidth,
    width,
    above: HEADING + BESIDE_TRACK - Math.min(...levels) * TRACK_GAP + (hasAdvance ? 14 : 6),
    below: BESIDE_TRACK + Math.max(...levels) * TRACK_GAP + (station.key_locks.length ? 30 : 10),
    /** The x of a point that lies so far inside the limit at one end. */
    at(outward, inside) {
      return outward === "down" ? this.x + inside : this.x + this.width - inside;
    },
    trackY(name) {
      return this.y + (tracks.find((track) => track.name === name)?.level ?? 0) * TRACK_GAP;
    },
    /** Where the leg to a track has reached that track's height. */
    legEnd(outward, track) {
      return this.at(outward, sides[outward].fan + Math.abs(track.level) * FAN_STEP);
    },
  };
}
