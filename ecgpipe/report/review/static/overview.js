// The heart-rate trend and the timeline of the whole recording, which the report also has.

import { byId, clamp, colourOf, page } from "./page.js";
import { fill, prepare, write } from "./paper.js";

const [LEFT_PX, RIGHT_PX, TOP_PX] = [175, 30, 6];
const [TREND_PX, LANE_PX, AXIS_PX] = [70, 12, 16];
const LANES_TOP_PX = TOP_PX + TREND_PX + 10;
const SNAP_PX = 4; // a click this close to an episode in its row selects that episode

function pxPerS() {
  return (byId("overview").clientWidth - LEFT_PX - RIGHT_PX) / page.setup.duration;
}

/** Returns the time at a point of the canvas, and the episode there if the point is in its row. */
export function placeAt(x, y) {
  const time = clamp((x - LEFT_PX) / pxPerS(), 0, page.setup.duration);
  const lane = page.state.lanes[Math.floor((y - LANES_TOP_PX) / LANE_PX)];
  const kind = page.state.kinds.find((one) => one.name === lane?.name)?.kind;
  const distance = (episode) => Math.max(episode.start - time, time - episode.stop, 0);
  const near = page.state.episodes
    .filter((episode) => episode.kind === kind && distance(episode) * pxPerS() <= SNAP_PX)
    .sort((first, second) => distance(first) - distance(second));
  return { time, episode: near[0] ?? null };
}

export function drawOverview() {
  const { trend, lanes } = page.state;
  const bottom = LANES_TOP_PX + lanes.length * LANE_PX;
  const { context, width } = prepare(byId("overview"), bottom + AXIS_PX);
  const plotPx = width - LEFT_PX - RIGHT_PX;
  const scale = plotPx / page.setup.chart.width;
  const xOf = (time) => LEFT_PX + time * pxPerS();
  for (const [time, text] of page.setup.ticks) {
    fill(context, "#dde3e9", 1, xOf(time), TOP_PX, 1, bottom - TOP_PX);
    write(context, text, xOf(time), bottom + 12);
  }
  if (trend) drawTrend(context, trend, scale, plotPx);
  lanes.forEach((lane, k) => {
    const top = LANES_TOP_PX + k * LANE_PX;
    write(context, lane.name, LEFT_PX - 6, top + 9, { align: "right" });
    for (const [x, length, opacity] of [[0, page.setup.chart.width, 0.07], ...lane.marks]) {
      fill(context, colourOf(lane.style), opacity, LEFT_PX + x * scale, top, length * scale, LANE_PX - 2);
    }
  });
  fill(context, "#e6a700", 0.7, xOf(page.start) - 1, 0, Math.max(page.length * pxPerS(), 1) + 2, bottom);
}

function drawTrend(context, trend, scaleX, plotPx) {
  const scaleY = TREND_PX / page.setup.chart.height;
  const every = Math.ceil(trend.levels.length / 5);
  for (const [y, bpm] of trend.levels.filter((_, k) => k % every === 0)) {
    fill(context, "#dde3e9", 1, LEFT_PX, TOP_PX + y * scaleY, plotPx, 1);
    write(context, `${bpm} bpm`, LEFT_PX - 6, TOP_PX + y * scaleY + 3, { align: "right" });
  }
  const [band, line] = [trend.band, trend.line].map((text) => {
    const path = new Path2D();
    path.addPath(new Path2D(text), new DOMMatrix([scaleX, 0, 0, scaleY, LEFT_PX, TOP_PX]));
    return path;
  });
  Object.assign(context, { fillStyle: "#1f5f9930", strokeStyle: "#1f5f99", lineWidth: 1.2 });
  context.fill(band);
  context.stroke(line);
}
