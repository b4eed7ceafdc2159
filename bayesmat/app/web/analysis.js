// One analysis: its four steps, and keeping them up to date.

const STEPS = { data: "Data", biology: "Biology", run: "Run", results: "Results" };

function analysisScreen(home, model) {
  const pending = unsaved(home.folder, model, refresh, (error) => (state.textContent = `Not saved. ${error}`));
  const state = h("span", { class: "note", role: "status" });
  const [title, banner, steps, summary, preview, account, asked] = [h("h1", { tabindex: -1 }), region(), region(), region(), region(), region(), region()];
  const [sheetMessage, modelText] = [messageBox(), h("pre", {})];
  const rows = new Map();
  const screens = Object.fromEntries(Object.keys(STEPS).map((step) => [step, h("div", { hidden: true })]));
  let [view, checked, step, turn] = [undefined, undefined, "", 0];

  function set(key, entry) {
    turn += 1;
    checked = undefined;
    state.textContent = "Saving…";
    runner.forgetFailure();
    pending.set(key, entry);
  }

  const sections = home.sections.filter((part) => part.page in STEPS).map((part) => {
    const fields = part.fields.map((field) => rows.set(field.key, Object.assign(fieldRow(field, set), { field, step: part.page })).get(field.key));
    const box = h("fieldset", {}, fields);
    const element = part.folded ? h("details", {}, h("summary", {}, part.title), box) : h("section", {}, h("h2", {}, part.title), box);
    return { ...part, element, box, fields };
  });
  const sectionsOf = (name) => sections.filter((part) => part.page === name).map((part) => part.element);

  async function changeSheet(action, more = {}) {
    if ((await pending.store()) && (await ask(action, { model, ...more }, sheetMessage))) await refresh();
  }
  async function replaceSheet(chosen) {
    const files = chosen.length && (await encoded(chosen, home.largest, sheetMessage));
    if (files) await changeSheet("sheet", { files });
    if (files && view.entries["data.skip_rows"] && !sheetMessage.children.length)
      sheetMessage.say("bad", "Check “Rows to leave out”: those numbers were for the earlier sheet.");
  }
  async function guess() {
    if (await askYesOrNo(para("", "This replaces the columns, rows and ticks on this page with new guesses."), "Guess again", "Keep mine")) await changeSheet("guess");
  }
  async function editCopy() {
    const reply = await send("copy", { model });
    if (!reply.done) return void (state.textContent = reply.error);
    if (!pending.isEmpty()) await send("save", { model: reply.model, changes: pending.all() });
    pending.forget();
    location.hash = link(reply.model, step);
  }

  const results = resultsScreen(model, home);
  const runner = runScreen(model, pending.store, () => (step === "run" ? (location.hash = link(model, "results")) : results.refresh({ run: null, other: null })));
  const next = (name) => line(h("a", { class: "next", href: link(model, name) }, `Next: ${STEPS[name]}`));
  const sheetTools = h("fieldset", {}, h("div", { class: "line low" }, dropZone("Use a corrected sheet", replaceSheet), button("Guess the columns again", guess)), sheetMessage);
  screens.data.append(preview, asked, ...sectionsOf("data"), sheetTools, account, next("biology"));
  screens.biology.append(para("note", "Give each value as an estimate with its standard error, or as a range. With neither it is taken as exact."), ...sectionsOf("biology"), next("run"));
  screens.run.append(runner, h("details", {}, h("summary", {}, `The model file, ${model}`), para("note", "bayesmat run gives the same numbers from it."), modelText));
  screens.results.append(results);

  function goTo(key) {
    const row = rows.get(key);
    location.hash = link(model, row.step);
    element.turnTo(row.step);
    document.getElementById(idOf(key)).focus();
    row.scrollIntoView({ block: "center" });
  }

  function remark() {
    const mistakes = view.mistakes.length ? view.mistakes : [...(checked?.mistakes ?? []), ...(checked?.likely ?? [])];
    const doubts = checked?.doubts ?? [];
    const texts = (found, key) => found.filter((one) => one.field === key).map((one) => one.text);
    for (const [key, row] of rows) {
      row.remark(view.intervals[key], texts(mistakes, key), texts(doubts, key));
      if (texts(mistakes, key).length && row.closest("details")) row.closest("details").open = true;
    }
    const stepOf = (one) => rows.get(one.field)?.step ?? one.page ?? "biology";
    const item = (kind) => (one) => para(`${kind} typed`, rows.has(one.field) && [button(rows.get(one.field).field.label, () => goTo(one.field), { class: "link" }), ": "], one.text);
    const listed = (found) => found.filter((one) => step === "run" || (stepOf(one) === step && !rows.has(one.field)));
    summary.show([step, mistakes, doubts, Boolean(checked)], () => [
      step === "run" && h("h2", {}, checked?.likely?.length ? "The run will probably stop. With rough values in place of the fit:" : mistakes.length ? "Mend these first" : checked ? "No mistake was found" : "Checking…"),
      listed(mistakes).map(item("bad")),
      listed(doubts).map(item("doubt")),
    ]);
    const offered = Object.keys(STEPS).filter((name) => name !== "data" || view.sheet);
    const faults = offered.map((name) => mistakes.filter((one) => stepOf(one) === name).length);
    if (steps.children.length === 0 || steps.firstChild.children.length !== offered.length)
      steps.replaceChildren(h("nav", { "aria-label": "Steps" }, offered.map((name) => h("a", { href: link(model, name) }))));
    offered.forEach((name, i) => {
      steps.firstChild.children[i].replaceChildren(...present([STEPS[name], faults[i] && h("span", { class: "tag" }, `${faults[i]} to mend`)]));
      steps.firstChild.children[i].setAttribute("aria-current", String(name === step));
    });
    asked.show(view.questions, () => view.questions.length && h("div", { class: "doubt" }, para("", "The sheet alone does not settle:"), h("ul", {}, view.questions.map((text) => h("li", {}, text)))));
  }

  // A guess, or a setting from an example, must not lie hidden.
  function unfold(entries) {
    const isSet = ({ field }) => field.key !== "seed" && entries[field.key];
    for (const part of sections) if (part.folded) part.element.open = part.fields.some(isSet);
  }

  function draw() {
    const entries = { ...view.entries, ...pending.all() };
    document.title = `${(title.textContent = entries.name || entries["relatives.species"] || model)} – bayesmat`;
    const lacksColumns = (row) => ["column", "stages", "rows"].includes(row.field.kind) && !view.sheet?.columns;
    for (const [key, row] of rows) if (!(row.hidden = !(key in view.entries) || lacksColumns(row))) row.show(entries[key], view.sheet);
    for (const part of sections) [part.element.hidden, part.box.disabled] = [part.fields.every((row) => row.hidden), view.locked];
    sheetTools.disabled = view.locked;
    banner.show(view.locked, () => view.locked && h("div", { class: "doubt" }, line("This model file was written or edited by hand, so the app never changes it. You can run it as it is.", button("Edit a copy", editCopy))));
    preview.show([view.sheet?.file, view.sheet?.titles, view.sheet?.cells, view.sheet?.used], () => view.sheet && [h("h2", {}, view.sheet.file), sheetAsRead(view.sheet, set)]);
    account.show(view.sheet?.account, () => view.sheet && sheetAccount(view.sheet));
    modelText.textContent = view.text;
    if (pending.isEmpty()) state.textContent = view.locked ? "" : "Saved";
  }

  // One check at a time, since each takes a second or two. A reply that later typing has overtaken is dropped.
  let checking = Promise.resolve();
  async function refresh() {
    const mine = ++turn;
    const reply = await send("look", { model });
    if (mine !== turn) return;
    if (!reply.done) return void banner.show(reply.error, () => !reply.lost && para("bad typed", reply.error));
    if (!view || (!view.sheet?.columns && reply.sheet?.columns)) unfold(reply.entries);
    view = reply;
    draw();
    if (!step) element.turnTo("");
    remark();
    await (checking = checking.then(async () => {
      const found = mine === turn && !view.mistakes.length && (await send("check", { model }));
      if (found && mine === turn) checked = found.done ? found : { mistakes: [{ text: found.error }], doubts: [] };
    }));
    remark();
  }

  const head = h("header", {}, line(h("a", { href: "#" }, "All analyses"), title, state), steps);
  const element = h("div", {}, head, banner, summary, Object.values(screens));
  element.model = model;
  element.turnTo = (wanted) => {
    const before = step;
    step = wanted in STEPS ? wanted : !view ? "" : view.sheet ? "data" : "biology";
    for (const [name, screen] of Object.entries(screens)) screen.hidden = name !== step;
    if (step === before) return;
    if (view) remark();
    if (step === "results") results.refresh({ run: null, other: null });
    scrollTo(0, 0);
    if (document.activeElement === document.body || !document.activeElement.checkVisibility()) title.focus();
  };
  element.begin = async () => {
    await pending.store();
    runner.poll();
    await refresh();
  };
  return element;
}

let opened;
async function route() {
  const [model, step] = location.hash.slice(1).split("/").map(decodeURIComponent);
  if (model && opened?.model === model) return opened.turnTo(step);
  const hash = location.hash;
  const home = await send("home");
  if (!home.done || hash !== location.hash) return;
  opened = model ? analysisScreen(home, model) : undefined;
  page.replaceChildren(...present(opened ?? homeScreen(home)));
  if (!opened) return void (document.title = "bayesmat");
  opened.turnTo(step);
  await opened.begin();
}

// A file that misses its place would otherwise replace the page.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
addEventListener("hashchange", route);
route();
