// The WebSocket to Sideman. It opens itself again whenever it fails or falls silent.

import { ServerClock } from "./clock.js";

const STALE_S = 1; // states come 15 times a second, so this is more than any jitter
const SILENT_S = 3; // a link can die with no word, as when the phone moves to another network
const RETRY_MS = 500;
const QUICK_PINGS = 50; // until there are this many, they are sent as fast as is useful
const QUICK_PING_MS = 60;
const PING_MS = 250;
const LOOKING = "Looking for Sideman…";
const REASONS = {
  1013: "Too many pages are open. Close another, and this one will join.",
  4001: "This link is from another run of Sideman. Open the one that it shows now.",
};

const nowS = () => performance.now() / 1000;

export class Connection {
  /** Why the page is stale, if it is. */
  reason = LOOKING;
  #clock = new ServerClock();
  #socket;
  #heardS;
  #stateS = -Infinity;

  /** `handlers` has a function for each type of message. */
  constructor(handlers) {
    this.handlers = handlers;
    this.#open();
    this.#ping();
  }

  get isStale() {
    return this.#clock.offsetS === null || nowS() - this.#stateS > STALE_S;
  }

  /** The server's time, in seconds, at a time of this page's, in milliseconds. */
  serverS(pageMs) {
    return pageMs / 1000 + this.#clock.offsetS;
  }

  send(message) {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(message));
  }

  #open() {
    const secret = encodeURIComponent(location.hash.slice(1));
    this.#socket = new WebSocket(`ws://${location.host}/socket?secret=${secret}`);
    this.#heardS = nowS();
    this.#socket.onmessage = ({ data }) => this.#take(JSON.parse(data));
    this.#socket.onclose = ({ code }) => this.#reopen(REASONS[code] ?? LOOKING);
  }

  #reopen(reason) {
    this.reason = reason;
    this.#stateS = -Infinity;
    this.#heardS = Infinity;
    this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    setTimeout(() => this.#open(), RETRY_MS);
  }

  #take(message) {
    this.#heardS = nowS();
    if (message.type === "pong") return this.#clock.add(message.sentS, message.serverS, nowS());
    if (message.type === "state") [this.#stateS, this.reason] = [nowS(), LOOKING];
    this.handlers[message.type](message);
  }

  #ping() {
    if (nowS() - this.#heardS > SILENT_S) this.#reopen(LOOKING);
    this.send({ ping: nowS() });
    setTimeout(() => this.#ping(), this.#clock.exchanges < QUICK_PINGS ? QUICK_PING_MS : PING_MS);
  }
}
