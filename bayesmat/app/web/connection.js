// Talking to Python. What is typed stays in the browser until the server says that it is on disk.

const token = new URLSearchParams(location.search).get("token") ?? "";
const [page, connection] = ["page", "connection"].map((id) => document.getElementById(id));
const LOST = "No connection to the app. What you type is kept in this browser. If you closed its window, run bayesmat app again.";

async function send(action, body = {}) {
  let reply;
  try {
    reply = await post(token, action, body);
  } catch {
    reply = { lost: true, error: LOST };
  }
  connection.hidden = !(reply.lost || reply.refused);
  connection.textContent = connection.hidden ? "" : reply.error;
  return reply;
}

// Gives the reply if it was done, and says why if not.
async function ask(action, body, message) {
  message.say("note", "Working…");
  const reply = await send(action, body);
  message.say(reply.done ? "" : "bad", reply.error);
  return reply.done ? reply : undefined;
}

async function encoded(files, largest, message) {
  if (files.reduce((sum, file) => sum + file.size, 0) > largest)
    return message.say("bad", `The app takes up to ${largest / 1e6} MB. Zip the file, or use bayesmat run.`);
  const read = (file) =>
    new Promise((resolve, reject) => {
      const reader = Object.assign(new FileReader(), { onerror: reject });
      reader.onload = () => resolve([file.name, reader.result.split(";base64,").at(-1).replace(/^data:$/, "")]);
      reader.readAsDataURL(file);
    });
  try {
    return Object.fromEntries(await Promise.all(files.map(read)));
  } catch {
    message.say("bad", "That could not be read. Give a file, and not a folder.");
  }
}

// The changes to one analysis that are not yet stored. `stored` is called whenever none is left.
function unsaved(folder, model, stored, refused) {
  const key = `bayesmat app ${folder} ${model}`;
  let [changes, timer, turn] = [drafts.get(key) ?? {}, undefined, Promise.resolve()];
  const isEmpty = () => !Object.keys(changes).length;
  const later = (milliseconds) => {
    clearTimeout(timer);
    timer = setTimeout(store, milliseconds);
  };
  async function exchange() {
    if (isEmpty()) return true;
    const sent = changes;
    const reply = await send("save", { model, changes: sent });
    if (reply.lost) later(2000);
    if (!reply.done) return void refused(reply.error);
    changes = Object.fromEntries(Object.entries(changes).filter(([field, entry]) => sent[field] !== entry));
    drafts.set(key, isEmpty() ? null : changes);
    if (isEmpty()) stored();
    return true;
  }
  const store = () => (turn = turn.then(exchange));
  return {
    store,
    isEmpty,
    all: () => changes,
    forget: () => drafts.set(key, void (changes = {})),
    set(field, entry) {
      drafts.set(key, (changes = { ...changes, [field]: entry }));
      later(350);
    },
  };
}
