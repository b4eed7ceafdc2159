// Talking to Python. A change counts as stored only when the reply says "done".

const IN_NOTEBOOK = location.protocol === "about:";
const PATIENCE = { look: 8000, export: 120000, other: 15000 }; // milliseconds
let token = IN_NOTEBOOK ? "" : location.hash.slice(1) || sessionStorage.getItem("token") || "";

// The facilitator's address bar is on the projector, so the token moves out of it.
function hideToken(newToken = token) {
  if (IN_NOTEBOOK) return;
  token = newToken;
  sessionStorage.setItem("token", token);
  if (location.hash) history.replaceState(null, "", location.pathname);
}

const overHttp = (...request) => post(token, ...request);

// Panel keeps only the last of several quick changes, so requests go one at a time.
let notebookTurn = Promise.resolve();
function overNotebook(action, body, signal) {
  const exchange = () =>
    new Promise((resolve, reject) => {
      if (signal.aborted) return reject();
      const id = Math.random();
      const hear = (event) => {
        const message = event.source === parent && typeof event.data === "string" && JSON.parse(event.data);
        if (message.id === id) resolve(message.reply);
      };
      addEventListener("message", hear, { signal });
      signal.addEventListener("abort", reject);
      parent.postMessage(JSON.stringify({ id, action, body }), "*");
    });
  return (notebookTurn = notebookTurn.then(exchange, exchange));
}

async function send(action, body) {
  const waiting = new AbortController();
  const timer = setTimeout(() => waiting.abort(), PATIENCE[action] ?? PATIENCE.other);
  try {
    return await (IN_NOTEBOOK ? overNotebook : overHttp)(action, body, waiting.signal);
  } catch {
    return { lost: true };
  } finally {
    clearTimeout(timer);
    waiting.abort();
  }
}

// Make a change, putting any questions to the person first. Gives the reply if it was done, and says why if not.
async function change(action, body, message, yes = "Yes") {
  message.say("note", "Working…");
  let reply = await send(action, body);
  while (reply.confirm) {
    const questions = [h("h2", {}, "Please check"), reply.confirm.map((text) => para("", text))];
    if (!(await askYesOrNo(questions, yes, "Go back"))) return message.say("bad", "Not stored: you went back.");
    reply = await send(action, { ...body, confirmed: reply.confirm });
  }
  if (reply.done) {
    message.say();
    return reply;
  }
  const lost = "NOT confirmed as stored: the workshop did not reply. What you typed is kept. Try again.";
  message.say("bad", reply.lost ? lost : `Not stored. ${reply.error}`);
}

// The same, and then the page shows the result.
async function act(action, body, message, yes) {
  const reply = await change(action, body, message, yes);
  if (reply) await refresh();
  return reply;
}
