// Draws Sideman's state, and sends the buttons. Text from the server is only ever set as text.

import { Connection } from "./connection.js";

const METER_DB = 60;
const FLASH_BEATS = 0.3;
const FULLEST_BOX = 0.92;
const LONGEST_FRAME_MS = 34; // a longer gap between frames was a stall, not the screen's rate
const LOCKS = {
  listening: "Listening", "count-in": "Count in", locked: "Locked", coasting: "No band", held: "Held",
};

const $ = (id) => document.getElementById(id);
const button = (control) => document.querySelector(`[data-control="${control}"]`);
const withAccidentals = (name) => name.replaceAll("#", "♯").replaceAll("b", "♭");

let songs = [];
let bars = [];
let state = null;
let markedBar;

function make(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// Sets long names smaller. They are measured, since each device has a typeface of its own.
function fit(boxes) {
  for (const box of boxes) box.style.removeProperty("--fit");
  const range = document.createRange();
  const shares = boxes.map((box) => {
    range.selectNodeContents(box);
    return Math.min(1, (FULLEST_BOX * box.clientWidth) / range.getBoundingClientRect().width || 1);
  });
  boxes.forEach((box, at) => box.style.setProperty("--fit", shares[at]));
}

const fitAll = () => fit([...document.querySelectorAll(".fitted")]);

function setText(element, text) {
  if (element.textContent === text) return;
  element.textContent = text;
  if (element.closest(".fitted")) fit([element.closest(".fitted")]);
}

function setMessage(element, text) {
  setText(element, text);
  element.hidden = !text;
}

function showWelcome(welcome) {
  songs = welcome.songs;
  $("songs").replaceChildren(...songs.map((name, at) => make("option", `${at + 1}. ${name}`)));
  $("controls").hidden = welcome.role !== "control";
  $("songs").hidden = $("controls").hidden || !songs.length;
  state = null;
  showChart({ bars: [] });
  sendTransposition();
}

function showChart(chart) {
  bars = chart.bars;
  markedBar = undefined;
  $("chart").hidden = !bars.length;
  $("bars").replaceChildren(...bars.flatMap((bar) => {
    const cell = make("div", withAccidentals(bar.chords.join(" ")), "bar fitted");
    return bar.section ? [make("h2", bar.section), cell] : [cell];
  }));
  fitAll();
}

function showPlace(index) {
  if (index === markedBar || !bars.length) return;
  markedBar = index;
  const cells = $("bars").querySelectorAll(".bar");
  cells.forEach((cell, at) => cell.classList.toggle("now", at === index));
  const starts = bars.flatMap((bar, at) => (bar.section === null ? [] : [at]));
  const first = starts.filter((at) => at <= (index ?? 0)).pop();
  const end = starts.find((at) => at > first) ?? bars.length;
  const count = index === null ? "" : `bar ${index - first + 1} of ${end - first}`;
  setText($("place"), [bars[first].section, count].filter(Boolean).join(" · "));
  $("bars").scrollTo({ top: cells[index ?? 0].offsetTop, behavior: "smooth" });
}

function showSong(index) {
  setText($("song"), index === null ? "Sideman" : songs[index]);
  const then = index + 1 < songs.length ? `then ${songs[index + 1]}` : "the last song";
  setText($("next-song"), index === null ? "" : `${index + 1} of ${songs.length} · ${then}`);
  $("songs").selectedIndex = index ?? -1;
  button("next").disabled = index === null || index + 1 === songs.length;
}

function showState(latest) {
  if (latest.song !== state?.song) showSong(latest.song);
  state = latest;
  document.body.dataset.lock = state.lock;
  document.body.dataset.transport = state.transport;
  setText($("bpm"), state.bpm ? state.bpm.toFixed(0) : "–");
  setText($("lock"), LOCKS[state.lock]);
  setText($("transport"), state.transport);
  setText($("chord"), withAccidentals(state.chord) || "–");
  setText($("next-chord"), withAccidentals(state.nextChord));
  setText(button("start-stop"), state.transport === "stopped" ? "Start" : "Stop");
  setMessage($("faults"), state.faults.join(" "));
  setMessage($("notice"), state.notice);
  setText($("signal"), state.signal || `${state.levelDb} dB`);
  $("meter").classList.toggle("wrong", Boolean(state.signal));
  $("meter").ariaValueNow = state.levelDb;
  $("level").style.transform = `scaleX(${Math.max(0, 1 + state.levelDb / METER_DB)})`;
  showPlace(state.bar);
  if ($("beats").children.length !== state.beatsPerBar) {
    const numbers = Array.from({ length: state.beatsPerBar }, (_, at) => make("div", at + 1));
    $("beats").replaceChildren(...numbers);
  }
}

// The beat is worked out here from the timeline, so no message has to arrive on time.
function showBeat(pageMs) {
  const line = connection.isStale ? null : state?.timeline;
  const beats = line ? (connection.serverS(pageMs) - line.barLineS) / line.periodS : NaN;
  const cells = [...$("beats").children];
  const place = ((beats % cells.length) + cells.length) % cells.length;
  cells.forEach((cell, at) => {
    cell.classList.toggle("now", place >= at && place < at + 1);
    cell.classList.toggle("flash", place >= at && place < at + FLASH_BEATS);
  });
}

let lastFrameMs = 0;
function drawFrame(frameMs) {
  // What is drawn now is seen a frame later, and the beat goes to the frame that is nearest to it.
  showBeat(frameMs + 1.5 * Math.min(frameMs - lastFrameMs, LONGEST_FRAME_MS));
  lastFrameMs = frameMs;
  document.body.classList.toggle("stale", connection.isStale);
  setText($("stale-reason"), connection.reason);
  requestAnimationFrame(drawFrame);
}

// A press is dated by its event, which is when the finger landed, however busy the page is.
function sendControl(control, event) {
  if (!connection.isStale) connection.send({ control, atS: connection.serverS(event.timeStamp) });
}

function sendTransposition() {
  connection.send({ transpose: Number($("transpose").value) });
}

// A browser may refuse either of these, and the page works without them.
async function rememberTransposition() {
  localStorage.transpose = $("transpose").value;
}

async function keepScreenOn() {
  await navigator.wakeLock.request("screen");
}

const ignore = () => {};
const connection = new Connection({ welcome: showWelcome, chart: showChart, state: showState });

for (const each of document.querySelectorAll("[data-control]")) {
  const press = (event) => each.disabled || sendControl(each.dataset.control, event);
  each.onpointerdown = (event) => void (event.button === 0 && press(event));
  each.onkeydown = (event) => void (!event.repeat && [" ", "Enter"].includes(event.key) && press(event));
}
$("controls").oncontextmenu = (event) => event.preventDefault();
$("songs").onchange = (event) => sendControl(`song ${$("songs").selectedIndex + 1}`, event);
$("transpose").onchange = () => {
  sendTransposition();
  rememberTransposition().catch(ignore);
};
window.onresize = fitAll;
window.onhashchange = () => location.reload();
document.onvisibilitychange = () => keepScreenOn().catch(ignore);
keepScreenOn().catch(ignore);
requestAnimationFrame(drawFrame);
try {
  $("transpose").value = localStorage.transpose ?? "0";
} catch {}
