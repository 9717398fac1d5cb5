// The server holds all state and writes all HTML. This polls for the parts that changed.
"use strict";

const POLL_MS = 300;
const PATIENCE_MS = 3000;
const UNSEEN_MS = 400; // a press this soon after a prompt appears was meant for the one before
const SCAN_MS = 700;

const body = document.body;
const token = new URLSearchParams(location.search).get("token");
const byId = (id) => document.getElementById(id);
const address = (path, query) => `${path}?${new URLSearchParams({ ...query, token })}`;
const shown = {};
let promptedAt = -Infinity;
let typedAt = -Infinity;
let misses = 0;
let isLeaving = false;
let toastTimer;

function toast(words) {
  const box = byId("toast");
  box.textContent = words;
  box.hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (box.hidden = true), 5000);
}

function focusIn(part) {
  const target = part?.querySelector("input[data-focus]") ?? part?.querySelector("[data-focus]");
  target?.focus({ preventScroll: true });
  return target;
}

function showPart(name, html) {
  const part = byId(name);
  // What the page came with is compared as the browser wrote it, so that typing is kept.
  if (!(name in shown)) {
    const parsed = document.createElement("template");
    parsed.innerHTML = html;
    if (parsed.innerHTML === part.innerHTML) shown[name] = html;
  }
  if (shown[name] === html) return;
  shown[name] = html;
  const place = [...part.querySelectorAll("a, button")].indexOf(document.activeElement);
  part.innerHTML = html;
  if (name === "prompt") promptedAt = performance.now();
  if (focusIn(part)) scrollTo(0, 0);
  else if (name === "lot" || name === "controls") part.querySelectorAll("a, button")[place]?.focus();
}

function show(live) {
  const page = body.dataset.page;
  if (live.version < Number(body.dataset.version)) return; // it was overtaken
  if (live.job !== body.dataset.job && (page === "bench" || (page === "start" && live.busy))) {
    if (!isLeaving) location.assign(address("/"));
    isLeaving = true;
    return;
  }
  body.dataset.version = live.version;
  body.dataset.power = live.power;
  body.toggleAttribute("data-busy", live.busy);
  for (const [name, html] of Object.entries(live.parts)) showPart(name, html);
}

function setContact(isLost) {
  byId("lost").hidden = !isLost;
  body.toggleAttribute("data-lost", isLost);
}

async function refresh() {
  const { version, page } = body.dataset;
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const reply = await fetch(address("/live", { version, page }), { signal });
  if (reply.status === 200) show(await reply.json());
  return reply.ok;
}

async function poll() {
  try {
    misses = (await refresh()) ? 0 : misses + 1;
  } catch (error) {
    misses += error.name === "TimeoutError" ? 2 : 1;
  }
  setContact(misses > 1); // some browsers cancel a request as they leave a page
  setTimeout(poll, POLL_MS);
}

async function send(form, button) {
  const fields = new URLSearchParams(new FormData(form, button));
  try {
    const reply = await fetch(form.action, { method: "POST", body: fields });
    if (reply.ok) await refresh(); // "Power is off" must not outlast the answer
    else toast(await reply.text());
  } catch {
    setContact(true);
  }
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!("quiet" in form.dataset)) return;
  event.preventDefault();
  const isBare = form.matches(".prompt") && !form.querySelector("input[required]:valid");
  if (isBare && performance.now() - promptedAt < UNSEEN_MS) return;
  send(form, event.submitter);
});

document.addEventListener("keydown", (event) => {
  const target = event.target;
  if (event.key === "Escape" && body.hasAttribute("data-busy")) {
    send(byId("stop"));
  } else if (event.key === "Enter" && target.matches(".steps input")) {
    const next = [...target.form.querySelectorAll(".steps input")].find((it) => !it.value);
    if (next) event.preventDefault();
    next?.focus();
  } else if (target.matches("#prompt button, #controls button, #danger button")) {
    // A scanner types a serial and Enter. That must not confirm a connection and switch power on.
    const isPress = event.key === "Enter" || event.key === " ";
    const isScan = performance.now() - typedAt < SCAN_MS;
    if (isPress && (isScan || event.repeat)) event.preventDefault();
    if (isPress && isScan) toast("That looked like a scan, and no serial is due. Read the prompt.");
    if (!isPress && event.key.length === 1) typedAt = performance.now();
  } else if (target === body && event.key.length === 1 && !event.ctrlKey && !event.metaKey) {
    document.querySelector("#prompt input[data-focus]")?.focus(); // a scan after a stray click
  }
});

async function brief(form) {
  const chosen = () => ({ plan: form.elements.plan?.value, bench: form.elements.bench.value });
  const asked = address("/briefing", chosen());
  const html = await (await fetch(asked)).text();
  if (asked === address("/briefing", chosen())) byId("briefing").innerHTML = html;
}

const choices = byId("choices");
if (choices) {
  choices.addEventListener("change", (event) => {
    if (["plan", "bench"].includes(event.target.name)) brief(choices);
  });
  brief(choices);
  choices.querySelector(":checked").focus();
}
focusIn(byId("prompt")) ?? focusIn(byId("heading"));
poll();
