// The connection to the panel's node: the token, the live frames, and orders.

import { recall, remember } from "./dom.js";

const STALE_MS = 1500, RETRY_MS = 700, GIVE_UP_MS = 4000, ANSWER_MS = 6000;
const TOKEN_KEY = "ouc-helm-token";

const hex = (text) => [...text].map((c) => c.charCodeAt(0).toString(16).padStart(2, "0")).join("");
const isToken = (text) => /^[!-~]{1,256}$/.test(text ?? "");

export class Link {
  // `on` has frame(frame, isFirst, isLive), lost(why) and refused().
  constructor(on) {
    this.on = on;
    this.socket = null;
    this.tokens = [];
    this.seenClockS = null;
    this.freshAt = this.askedAt = performance.now();
    this.why = "";
    this.isRefused = false;
    setInterval(() => this.watch(), 100);
    document.addEventListener("visibilitychange", () => this.watch());
    addEventListener("hashchange", () => this.start());
  }

  // The stored token gives way only to one that works, so a bad link costs nothing.
  start(typed) {
    const inAddress = /token=([^&]+)/.exec(location.hash + "&" + location.search)?.[1];
    if (inAddress) history.replaceState(null, "", location.pathname);
    const given = typed?.trim().replace(/^http.*#token=/, "") ?? inAddress;
    this.tokens = [given, this.tokens[0], recall(TOKEN_KEY)].filter(isToken);
    this.isRefused = false;
    this.freshAt = performance.now();
    this.connect();
  }

  connect() {
    this.hangUp();
    if (!this.tokens.length) {
      this.isRefused = true;
      return this.on.refused();
    }
    const address = new URL("api/stream", location.href);
    address.protocol = address.protocol.replace("http", "ws");
    const socket = new WebSocket(address, ["ouc-helm", `bearer.${hex(this.tokens[0])}`]);
    let isFirst = true;
    const ask = () => {
      this.askedAt = performance.now();
      socket.send("next");
    };
    this.socket = socket;
    this.askedAt = performance.now();
    socket.onopen = ask;
    socket.onmessage = ({ data }) => {
      const frame = JSON.parse(data);
      if (isFirst) remember(TOKEN_KEY, this.tokens[0]);
      // A frame was made after it was asked for. That is all that is sure of its age.
      this.freshAt = this.askedAt;
      this.seenClockS = frame.clock_s;
      this.why = "";
      ask();
      this.on.frame(frame, isFirst, this.isLive());
      isFirst = false;
    };
    socket.onclose = () => this.explain(isFirst);
  }

  hangUp() {
    clearTimeout(this.retry);
    if (!this.socket) return;
    this.socket.onopen = this.socket.onmessage = this.socket.onclose = null;
    this.socket.close();
    this.socket = null;
  }

  // A WebSocket does not say why it was refused, but a plain request does.
  async explain(wasNeverOpen) {
    const token = this.tokens[0];
    this.hangUp();
    const { status, message } = wasNeverOpen ? await this.request("api/stream", {}, STALE_MS) : {};
    if (this.socket || token !== this.tokens[0]) return;
    this.why = [403, 503].includes(status) ? `The panel refuses: ${message}.` : "";
    if (status === 401) this.tokens = this.tokens.filter((each) => each !== token);
    this.retry = setTimeout(() => this.connect(), status === 401 ? 0 : RETRY_MS);
  }

  isLive() {
    return performance.now() - this.freshAt < STALE_MS;
  }

  watch() {
    if (this.isRefused || this.isLive()) return;
    this.on.lost(this.why);
    if (this.socket && performance.now() - this.askedAt > GIVE_UP_MS) this.connect();
  }

  order(route, body) {
    const headers = { "Content-Type": "application/json", "Helm-Seen": `${this.seenClockS}` };
    const options = { method: "POST", headers, body: JSON.stringify(body) };
    return this.request(`api/${route}`, options, ANSWER_MS);
  }

  async request(path, options, withinMs) {
    const abort = new AbortController();
    const timer = setTimeout(() => abort.abort(), withinMs);
    const headers = { ...options.headers, Authorization: `Bearer ${this.tokens[0]}` };
    try {
      const response = await fetch(path, { ...options, headers, signal: abort.signal });
      return { ...(await response.json()), status: response.status };
    } catch {
      return { accepted: false, message: "no answer" };
    } finally {
      clearTimeout(timer);
    }
  }
}
