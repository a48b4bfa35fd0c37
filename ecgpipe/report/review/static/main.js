// Starts the page, and binds its buttons and the mouse.

import * as answers from "./answers.js";
import { bindKeys, keyOf } from "./keys.js";
import * as navigation from "./navigation.js";
import { placeAt } from "./overview.js";
import { ARTIFACT, byId, element, page, showStatus } from "./page.js";
import { labelTag } from "./panels.js";
import { get } from "./server.js";
import { STANDARD_LENGTH_S, timeAt } from "./strip.js";

const SYNCHRONISE_MS = 2000;
const DRAG_PX = 6; // a shorter movement of the mouse is a click

function bindButtons() {
  for (const { label, name } of page.setup.labels) {
    const text = label === ARTIFACT || keyOf(label) !== label ? label : name.replace("unclassified", "other");
    const onclick = (event) =>
      (event.shiftKey ? answers.labelMany : answers.labelBeat)(label);
    byId("labels").append(element("button", { onclick, title: name }, labelTag(label, keyOf(label)), ` ${text}`));
  }
  const actions = {
    skip: answers.skip,
    undo: () => answers.undo(),
    add: answers.addBeat,
    remove: answers.removeBeat,
    draw: answers.drawEpisode,
    confirm: () => answers.judgeEpisode(true),
    reject: () => answers.judgeEpisode(false),
    write: answers.writeResults,
    question: navigation.showQuestion,
    earlier: () => navigation.scroll(-0.8),
    later: () => navigation.scroll(0.8),
    "zoom-in": () => navigation.zoom(0.5),
    "zoom-out": () => navigation.zoom(2),
    "show-keys": () => byId("keys").showModal(),
  };
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
  byId("kind").onchange = navigation.kindChanged;
  // After a click with the mouse, Space and Enter must not press that button again.
  addEventListener("click", (event) => event.detail && event.target.closest("button")?.blur());
}

function bindMouse() {
  const strip = byId("strip");
  let press = null;
  strip.onpointerdown = (event) => {
    if (event.button) return;
    press = { x: event.offsetX, time: timeAt(event.offsetX), isDrag: false };
    strip.setPointerCapture(event.pointerId);
  };
  strip.onpointermove = (event) => {
    if (press && Math.abs(event.offsetX - press.x) > DRAG_PX) press.isDrag = true;
    if (press?.isDrag) navigation.markPeriod(press.time, timeAt(event.offsetX));
  };
  strip.onpointerup = () => {
    if (press && !press.isDrag) navigation.clickAt(press.time);
    press = null;
  };
  strip.onpointercancel = () => (press = null);
  strip.onwheel = (event) => {
    event.preventDefault();
    if (event.ctrlKey) navigation.zoom(2 ** (event.deltaY / 200), timeAt(event.offsetX));
    else navigation.scroll((event.deltaX + event.deltaY) / strip.clientWidth);
  };
  byId("overview").onclick = (event) => {
    const { time, episode } = placeAt(event.offsetX, event.offsetY);
    if (!episode) navigation.show(time, 1);
    else navigation.selectEpisode(episode, time > episode.start && time < episode.stop ? time : undefined);
  };
}

addEventListener("unhandledrejection", (event) => showStatus(event.reason.message, true));

async function start() {
  const setup = (page.setup = await get("setup"));
  document.title = `Review of ${setup.name}`;
  byId("name").textContent = setup.name;
  byId("about").textContent = setup.about;
  byId("answers-file").textContent = setup.answersFile ? `Answers are stored in ${setup.answersFile}.` : "";
  byId("write").hidden = !setup.canWrite;
  page.length = STANDARD_LENGTH_S;
  answers.adopt(await get("state"));
  bindButtons();
  bindMouse();
  bindKeys();
  addEventListener("resize", navigation.draw);
  setInterval(() => document.hidden || answers.synchronise(), SYNCHRONISE_MS);
  await navigation.showQuestion();
  document.body.ariaBusy = "false";
}

start();
