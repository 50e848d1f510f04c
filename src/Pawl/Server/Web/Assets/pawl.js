// Pages are rendered by the server. This calls the API for their buttons and keeps them current.
"use strict";

const root = document.documentElement;
const base = root.dataset.base;
const one = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

// Before the first paint, so that a chosen theme does not flash.
root.dataset.theme = localStorage.getItem("pawl-theme") ?? "";

function switchTheme() {
  const isDark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  localStorage.setItem("pawl-theme", (root.dataset.theme = isDark ? "light" : "dark"));
}

let toastTimer;
function say(text, isBad = false) {
  const toast = one("#toast");
  toast.textContent = text;
  toast.className = isBad ? "bad" : "";
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (toast.textContent = ""), isBad ? 15000 : 4000);
}

function ask(question, verb) {
  const dialog = one("#ask");
  one("#ask-text").textContent = question;
  one("#ask-yes").textContent = verb;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true }));
}

async function call(line, body, confirms) {
  const [method, path] = line.split(" ");
  const headers = { "Content-Type": "application/json", ...(confirms && { "X-DD-Confirm-Action": confirms }) };
  const response = await fetch(base + path, { method, headers, body: method === "DELETE" ? undefined : body || "{}" }).catch(() => {
    throw new Error("Pawl does not answer. Try again in a moment.");
  });
  const answer = await response.json().catch(() => ({}));
  if (response.status === 401 && "follows" in document.body.dataset) location.reload();
  if (!response.ok) throw new Error(answer.error ?? `Pawl answered with HTTP ${response.status}.`);
  return answer;
}

// Only an address of Pawl's own, whatever the query said.
function go(path) {
  const address = new URL(path.startsWith(base + "/") ? path : base + (path.startsWith("/") ? path : "/"), location.origin);
  location.assign(address.origin === location.origin ? address : base + "/");
}

async function conclude(element, answer) {
  const { then, done, shows } = element.dataset;
  if (answer.logoutUrl) return location.assign(answer.logoutUrl);
  if (then !== undefined) return go(then);
  if (answer.operationId && !done) return go(`/operations/${answer.operationId}`);
  if (shows) {
    const [id, field] = shows.split(" ");
    document.getElementById(id).textContent = answer[field];
    document.getElementById(id).closest("[hidden]")?.removeAttribute("hidden");
  }
  if (done) say(done);
  await refresh();
}

// A button that is disabled loses the keyboard's focus.
async function busy(button, work, fail = (text) => say(text, true)) {
  if (button.ariaBusy === "true") return;
  button.ariaBusy = "true";
  await work().catch((fault) => fail(fault.message));
  button.ariaBusy = "false";
}

async function press(button) {
  const { call: line, body, ask: question, confirms } = button.dataset;
  if (question && !(await ask(question, button.firstChild.textContent))) return;
  await busy(button, async () => conclude(button, await call(line, body, confirms)));
}

function submit(form) {
  const fields = all("[name]", form).filter((field) => field.value !== "").map((field) => [field.name, field.type === "checkbox" ? field.checked : field.value]);
  const fault = one(".fault", form);
  fault.textContent = "";
  return busy(one("button", form), async () => {
    const answer = await call(form.dataset.call, JSON.stringify(Object.fromEntries(fields)));
    form.reset();
    await conclude(form, answer);
  }, (text) => (fault.textContent = text));
}

const picked = () => all("[data-pick]:checked").filter((box) => box.dataset.pick);

function countPicked() {
  if (!one("#bulk")) return;
  one("#bulk").hidden = picked().length === 0;
  one("#bulk-count").textContent = `${picked().length} selected`;
}

async function applyToPicked(action) {
  const boxes = picked();
  if (action === "update") {
    const digests = Object.fromEntries(boxes.filter((box) => box.dataset.digest).map(({ dataset }) => [dataset.pick, dataset.digest]));
    const containerIds = Object.keys(digests);
    if (containerIds.length === 0) return say("None of these has an update that its policy allows.", true);
    const question = `${containerIds.length} of the selected will be stopped and replaced now, and put back if that fails. This overrules a snooze, a denial and a hold for breaking changes, but not a window or a minimum age.`;
    if (!(await ask(question, "Update now"))) return;
    const answer = await call("POST /api/v1/containers/update", JSON.stringify({ containerIds, digests }));
    const hosts = new Set(answer.accepted.map((each) => each.operationId)).size;
    if (hosts === 1) return go(`/operations/${answer.operationId}`);
    say(`The updates have begun on ${hosts} hosts.`);
    return applyToPicked("");
  }

  const faults = [];
  for (const { dataset } of action ? boxes : []) {
    const body = action === "snooze" ? { days: 7 } : { digest: dataset.digest || undefined };
    await call(`POST /api/v1/containers/${encodeURIComponent(dataset.pick)}/${action}`, JSON.stringify(body)).catch((fault) => faults.push(fault.message));
  }
  if (action) say(`Done for ${boxes.length - faults.length} of ${boxes.length}. ${faults[0] ?? ""}`, faults.length > 0);
  all("[data-pick]").forEach((box) => (box.checked = false));
  countPicked();
  await refresh();
}

async function fetchPage(address) {
  const response = await fetch(address);
  if (response.redirected) location.reload();
  if (response.status >= 500) throw new Error(`HTTP ${response.status}`); // A proxy answers while Pawl is away.
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

async function load(part) {
  const address = part.dataset.load;
  const page = await fetchPage(address).catch(() => null);
  if (part.dataset.load === address) part.replaceChildren(...(page?.body.childNodes ?? ["Pawl does not answer."]));
}

// What the server last sent for each live part. Only a part that differs is swapped, and it keeps ticks, focus and open details.
const shown = new Map();
let latest = 0;
async function refresh() {
  const turn = ++latest;
  const page = await fetchPage(location.href).catch(() => null);
  if (!page || turn !== latest) return;
  // A container that has gone, or is back, has a page of another shape.
  if (!page.getElementById("missing") !== !one("#missing")) return location.reload();
  const parts = all("[data-live]").map((part) => [part, page.getElementById(part.id)]).filter(([, fresh]) => fresh);
  const [kept, focus] = [all("input[id]:checked, details[id][open]").map((each) => each.id), document.activeElement.id];
  for (const [part, fresh] of parts.filter(([part, fresh]) => shown.get(part.id) !== fresh.innerHTML)) {
    shown.set(part.id, fresh.innerHTML);
    part.replaceChildren(...fresh.childNodes);
  }
  for (const each of kept.map((id) => document.getElementById(id)).filter(Boolean)) each["open" in each ? "open" : "checked"] = true;
  if (focus) document.getElementById(focus)?.focus({ preventScroll: true });
  for (const part of all("[data-load]")) {
    const address = page.getElementById(part.id)?.dataset.load;
    if (!address || address === part.dataset.load) continue;
    part.dataset.load = address;
    load(part);
  }
  document.title = page.title;
  countPicked();
  followLogs();
}

// A page that takes the server long, as with thousands of containers, is asked for less often.
let refreshTimer, pause = 250;
function refreshSoon() {
  refreshTimer ??= setTimeout(async () => {
    refreshTimer = null;
    const began = performance.now();
    await refresh();
    pause = Math.min(5000, Math.max(250, 4 * (performance.now() - began)));
  }, pause);
}

// A browser has six connections for each host, so a tab in the background gives its streams up.
let events, logs;
function follow() {
  events?.close();
  followLogs();
  if (document.hidden) return;
  const stream = (events = new EventSource(`${base}/api/v1/events/ui?brief=true`));
  stream.addEventListener("pawl:changed", refreshSoon);
  stream.onopen = () => { one("#offline").hidden = true; refreshSoon(); };
  stream.onerror = async () => {
    stream.close();
    one("#offline").hidden = await fetchPage(location.href).then(() => true, () => false);
    setTimeout(() => stream === events && follow(), 3000);
  };
}

function followLogs() {
  const [view, address] = [one("#log"), document.hidden ? undefined : one("[data-logs]")?.dataset.logs];
  if (logs?.address === address) return;
  logs?.close();
  logs = address && Object.assign(new EventSource(address), { address });
  if (!logs) return;
  logs.onopen = () => view.replaceChildren();
  logs.addEventListener("end", (event) => event.target.close());
  logs.onmessage = ({ data }) => {
    const isAtEnd = view.scrollHeight - view.scrollTop - view.clientHeight < 40;
    view.append(JSON.parse(data) + "\n");
    while (view.childNodes.length > 2000) view.firstChild.remove();
    if (isAtEnd) view.scrollTop = view.scrollHeight;
  };
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button[type=button]");
  if (!button) return;
  if ("themeSwitch" in button.dataset) switchTheme();
  else if ("bulk" in button.dataset) busy(button, () => applyToPicked(button.dataset.bulk));
  else if (button.dataset.call) press(button);
});

document.addEventListener("submit", (event) => {
  if (!event.target.dataset.call) return;
  event.preventDefault();
  submit(event.target);
});

document.addEventListener("input", ({ target }) => {
  if (target.matches("[data-pick]")) {
    if (!target.dataset.pick) all("[data-pick]", target.closest("section")).forEach((box) => (box.checked = target.checked));
    countPicked();
  } else if (target.form && "search" in target.form.dataset) {
    const query = new URLSearchParams([...new FormData(target.form)].filter(([, value]) => value));
    history.replaceState(null, "", `${location.pathname}${query.size ? "?" : ""}${query}`);
    refreshSoon();
  }
});

document.addEventListener("keydown", (event) => {
  if (event.key === "/" && !event.target.matches("input, select") && one("[type=search]")) {
    event.preventDefault();
    one("[type=search]").focus();
  }
});

document.addEventListener("DOMContentLoaded", () => {
  all("[data-from-address]").forEach((field) => (field.value = location.hash.slice(1)));
  if (!("follows" in document.body.dataset)) return;
  all("[data-live]").forEach((part) => shown.set(part.id, part.innerHTML));
  all("[data-load]").forEach(load);
  document.addEventListener("visibilitychange", follow);
  setInterval(() => document.hidden || refreshSoon(), 30000);
  follow();
});
