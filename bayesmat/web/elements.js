// Building the page. Text only ever goes in as text nodes, so whatever a user wrote stays text.

function filled(element, properties, children) {
  for (const [name, value] of Object.entries(properties)) {
    if (name.startsWith("on") || name === "value" || typeof value === "boolean") element[name] = value;
    else element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => [children].flat(9).filter((child) => child);
const h = (tag, properties = {}, ...children) => filled(document.createElement(tag), properties, children);
const shape = (tag, properties, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), properties, children);
const para = (kind, ...children) => h("p", { class: kind }, children);
const line = (...children) => h("div", { class: "line" }, children);
const named = (text) => h("bdi", {}, text); // a name may run from right to left
const above = (text, control, kind = "") => {
  control.setAttribute("aria-label", text);
  return h("label", { class: `above ${kind}` }, h("span", {}, text), control);
};

// A button is off while its action is under way, so that a double click acts once.
function button(text, action, properties = {}) {
  const element = h("button", { type: "button", ...properties }, text);
  element.onclick = async () => {
    element.disabled = true;
    try {
      await action();
    } finally {
      element.disabled = false;
    }
  };
  return element;
}

function menu(options, chosen, choose, properties = {}) {
  const items = options.map(([value, text]) => h("option", { value, selected: value === chosen }, text));
  return h("select", { onchange: (event) => choose(event.target.value), ...properties }, items);
}

function tabs(options, chosen, choose) {
  const tab = ([value, text]) => button(text, () => choose(value), { "aria-current": String(value === chosen) });
  return h("nav", {}, options.map(tab));
}

// A part of the page that is rebuilt only when what it shows has changed, so typing is never interrupted.
function region(properties = {}) {
  const element = h("div", properties);
  let shown;
  element.show = (content, build) => {
    const key = JSON.stringify([content]);
    if (key !== shown) element.replaceChildren(...present(build()));
    shown = key;
    return element;
  };
  return element;
}

function messageBox() {
  const element = h("div", { role: "status" });
  element.say = (kind, ...children) => {
    element.replaceChildren(...(kind ? [para(kind, children)] : []));
    if (kind === "bad") element.scrollIntoView({ block: "nearest" });
  };
  return element;
}

// Resolves to whether the answer was yes.
function askYesOrNo(content, yes, no) {
  return new Promise((resolve) => {
    const dialog = h("dialog", {}, content);
    const answer = (value) => () => {
      dialog.remove();
      resolve(value);
    };
    const agree = typeof yes === "string" ? button(yes, answer(true), { class: "primary" }) : yes;
    dialog.append(line(button(no, answer(false)), agree));
    dialog.onclose = answer(false);
    document.body.append(dialog);
    dialog.showModal();
    dialog.scrollTop = 0;
  });
}

// What was typed and is not yet stored. It outlasts a reload, wherever the browser allows.
const drafts = {
  held: new Map(),
  get(key) {
    try {
      return this.held.has(key) ? this.held.get(key) : JSON.parse(localStorage.getItem(key));
    } catch {
      return null;
    }
  },
  set(key, draft) {
    this.held.set(key, draft);
    try {
      if (draft) localStorage.setItem(key, JSON.stringify(draft));
      else localStorage.removeItem(key);
    } catch {
      // Private browsing: the copy in memory serves until the page is closed.
    }
  },
};

const bytesOf = (file) => Uint8Array.from(atob(file.content), (letter) => letter.charCodeAt(0));

function download(file) {
  const href = URL.createObjectURL(new Blob([bytesOf(file)], { type: "application/octet-stream" }));
  h("a", { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// A token travels in a header, so it is in no address that a log would keep.
async function post(token, action, body, signal) {
  const headers = { Authorization: `Bearer ${encodeURIComponent(token)}`, "Content-Type": "application/json" };
  const response = await fetch(`api/${action}`, { method: "POST", headers, body: JSON.stringify(body), signal });
  return response.json();
}
