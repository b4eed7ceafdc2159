// Keeping the screen up to date.

const POLL = IN_NOTEBOOK ? 3000 : 1000; // milliseconds
const wanted = { quantity: null, step: "", expert: "" };
const [page, connection] = ["page", "connection"].map((id) => document.getElementById(id));
let view, screenShown;
let [asked, heard] = [0, 0];

function draw() {
  if (!screenShown) page.replaceChildren((screenShown = view.facilitator ? facilitatorScreen() : expertScreen()));
  screenShown.update(view);
}

async function refresh() {
  const turn = ++asked;
  const request = JSON.stringify(wanted);
  const reply = await send("look", { ...wanted, seen: view?.version ?? "" });
  if (turn < heard || request !== JSON.stringify(wanted)) return; // overtaken by a later request
  heard = turn;
  if (reply.done || reply.refused) page.classList.remove("waiting");
  connection.hidden = Boolean(reply.done || reply.refused);
  connection.textContent = reply.error ?? "No connection to the workshop, so nothing can be saved. What you type is kept. Trying again…";
  if (reply.refused) {
    view = screenShown = undefined;
    page.replaceChildren(h("h1", {}, "bayesmat workshop"), para("bad", reply.error));
  } else if (reply.view) {
    view = reply.view;
    draw();
  }
}

// Until the new screen arrives the old one is hidden, so that nothing is typed for the wrong topic or person.
function look(changes) {
  page.classList.add("waiting");
  Object.assign(wanted, changes);
  return refresh();
}

async function keepFresh() {
  try {
    if (!document.hidden || !view) await refresh();
  } finally {
    setTimeout(keepFresh, POLL);
  }
}

addEventListener("hashchange", () => location.reload()); // another link was pasted into this tab
keepFresh();
