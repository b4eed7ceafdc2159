// The facilitator's screen, which is also the projector's.

const STEPS = { people: "People", ask: "Ask", compare: "Compare", pool: "Pool", forms: "Forms", record: "Record" };

async function offerConsensus(quantity, message) {
  const words = [h("h2", {}, "Use the consensus?"), para("", "It is saved. Shall it be the prior, in place of the pool?")];
  if (await askYesOrNo(words, "Use the consensus", "Not yet")) {
    if (await change("pool", { quantity, method: "consensus" }, message)) message.say("good", "Saved, and in use as the prior.");
  }
}

function askStep(message) {
  const [controls, who, chooser, panel] = [region({ class: "asking" }), region(), region(), answerPanel()];
  const element = h("div", {}, controls, who, chooser, panel);

  function roundControls(ask) {
    const chosen = { quantity: ask.quantity, question: ask.question, method: ask.method };
    const words = h("h2");
    const set = (changes) => {
      Object.assign(chosen, changes);
      words.textContent = chosen.method === "cycle_chances" ? ask.cycle_question : ask.questions[chosen.question].text;
    };
    const go = (text, round, open, kind = "primary") =>
      button(text, () => act("round", { ...chosen, round, open }, message, "Close it"), { class: kind });
    set({});
    if (ask.open) return [words, evidence(ask), line(go(`Close round ${ask.round}`, ask.round, false))];
    const methods = Object.entries(ask.methods).map(([name, method]) => [name, method.label]);
    const scales = Object.entries(ask.questions).map(([name, scale]) => [name, scale.unit]);
    const next = ask.opened || ask.answered;
    return [
      words,
      evidence(ask),
      line(
        scales.length > 1 && menu(scales, ask.question, (question) => set({ question }), { "aria-label": "Ask in" }),
        menu(methods, ask.method, (method) => set({ method }), { "aria-label": "Ask by" }),
        next && go(`Open round ${ask.round + 1}`, ask.round + 1, true),
        go(`${ask.opened ? "Reopen" : "Open"} round ${ask.round}`, ask.round, true, next ? "" : "primary"),
      ),
    ];
  }

  element.update = (view) => {
    const people = view.people.filter((one) => one.active || !view.url);
    const answered = people.filter((one) => one.answered).length;
    const ask = { ...view.ask, answered: answered > 0 };
    controls.show(ask, () => roundControls(ask));
    const chip = (one) => h("span", { class: one.answered ? "person answered" : "person" }, one.answered && "✓ ", named(one.label));
    who.show(people, () =>
      people.length
        ? line(h("b", {}, `${answered} of ${people.length} have answered`), people.map(chip))
        : para("note", "Add the experts under People."),
    );
    const everyone = [...view.people.map((one) => [one.name, one.label]), [view.consensus, view.consensus]];
    chooser.show([everyone, wanted.expert], () =>
      line(above("Enter or see the answer of", menu([["", "(no one)"], ...everyone], wanted.expert, (expert) => look({ expert })))),
    );
    panel.hidden = !view.own;
    if (view.own) panel.update(view, { name: view.expert, label: new Map(everyone).get(view.expert) });
  };
  return element;
}

// The room can see this screen, so an open round's answers are shown only when asked for.
let unveiled = false;
function veil(text) {
  const show = () => {
    unveiled = true;
    draw();
  };
  return [para("", text), line(button("Show them on this screen anyway", show))];
}

function groupStep(body) {
  const element = region();
  element.update = (view) => {
    const veiled = view.ask.open && !unveiled;
    element.show(veiled ? view.ask : [view.group, view.pool, view.people], () => {
      if (veiled) return veil(`Round ${view.ask.round} is open, so the answers are hidden. Close it under Ask.`);
      return view.group ? body(view) : para("note", "No one has answered on this topic yet.");
    });
  };
  return element;
}

const compareStep = () =>
  groupStep(({ group }) => [h("h3", {}, group.question), groupTable(group, group.rows.filter((row) => !row.pooled))]);

const poolStep = (message) =>
  groupStep(({ ask, group, pool, people }) => {
    const method = menu(Object.entries(pool.methods), pool.method, () => {});
    const given = new Map(Object.entries(pool.weights));
    const box = (name) => h("input", { type: "text", inputmode: "decimal", class: "short", value: String(given.get(name) ?? 1) });
    const boxes = pool.experts.map((name) => [name, box(name)]);
    const weight = ([name, input]) => {
      const { label } = people.find((one) => one.name === name);
      input.setAttribute("aria-label", `Weight of ${label}`);
      return h("label", {}, input, " ", named(label));
    };
    const choose = async () => {
      const weights = Object.fromEntries(boxes.map(([name, input]) => [name, input.value]));
      if (await act("pool", { quantity: ask.quantity, method: method.value, weights }, message)) message.say("good", "This pool is in use.");
    };
    const pooled = group.rows.find((row) => row.pooled);
    const controls = [
      line(above("How to pool", method)),
      h("details", { open: given.size > 0 }, h("summary", {}, "Weights"), line(boxes.map(weight))),
      line(button("Use this pool", choose, { class: "primary" })),
    ];
    const result = pooled && [para("", h("b", {}, "In use. "), pooled.words), implications(pooled)];
    return [
      h("div", { class: "columns" }, h("div", {}, controls), h("div", {}, result)),
      groupTable(group, present([pooled, group.rows.filter((row) => !row.pooled)])),
    ];
  });

function recordStep(message) {
  const [files, history] = [h("span", { class: "line" }), region({ class: "history" })];
  const exporting = async () => {
    const reply = await change("export", {}, message);
    if (!reply) return;
    message.say("good", `Wrote record.html and priors.toml in ${reply.folder}, beside the record.`);
    files.replaceChildren(...reply.files.map((file) => button(`Download ${file.name}`, () => download(file))));
  };
  const element = h("div", {}, line(button("Export record and priors", exporting, { class: "primary" }), files), history);
  const columns = ["time", "quantity", "expert", "round", "entry", "rationale", "status"];
  const cell = (row) => (name) => h("td", { class: /expert|entry|rationale/.test(name) ? "long typed" : "" }, named(row[name]));
  const undo = ({ undo }) => undo !== null && button("Undo", () => act("undo", { entry: undo }, message));
  element.update = (view) => {
    const hidden = unveiled ? [] : view.open_topics;
    history.show([view.history, hidden], () => [
      hidden.length && veil(`Entries are hidden for topics with an open round: ${hidden.map((name) => view.topics[name]).join(", ")}.`),
      para("note", `All of this is already stored in ${view.record}. Newest first; times are UTC.`),
      h(
        "table",
        {},
        h("tr", {}, [...columns, ""].map((name) => h("th", {}, name))),
        view.history.filter((row) => !hidden.includes(row.quantity)).map((row) => h("tr", {}, columns.map(cell(row)), h("td", {}, undo(row)))),
      ),
    ]);
  };
  return element;
}

function facilitatorScreen() {
  hideToken();
  const [top, notices, message, holder] = [region(), region(), messageBox(), region({ class: "chosen" })];
  const makers = { people: peopleStep, ask: askStep, compare: compareStep, pool: poolStep, forms: formsStep, record: recordStep };
  const steps = Object.fromEntries(Object.entries(makers).map(([name, make]) => [name, make(message)]));
  const element = h("div", {}, top, notices, message, holder);
  const move = (changes) => {
    message.say();
    unveiled = false;
    return look(changes);
  };

  const noted = new Set();
  function notice(text) {
    const shown = para("bad", text, " ", button("Noted", () => noted.add(text) && shown.remove()));
    return shown;
  }

  function codesBox(view) {
    const box = h("input", { type: "checkbox", checked: view.codes });
    box.onchange = async () => {
      if (!(await act("codes", { wanted: box.checked }, message))) box.checked = view.codes;
    };
    return h("label", {}, box, " Codes in place of names");
  }

  element.update = (view) => {
    const { quantity, round, open, opened } = view.ask;
    if (!wanted.step) return look({ quantity, step: view.people.length ? "ask" : "people" });
    top.show([quantity, round, open, opened, view.codes, view.step], () => [
      line(heading(view), codesBox(view)),
      line(
        tabs(Object.entries(STEPS), view.step, (step) => move({ step })),
        menu(Object.entries(view.topics), quantity, (quantity) => move({ quantity, expert: "" }), { "aria-label": "Topic" }),
        h("b", {}, `Round ${round}${open ? ", open" : opened ? ", closed" : ""}`),
      ),
    ]);
    notices.show([view.notices, view.overlooked], () => [
      view.notices.filter((text) => !noted.has(text)).map(notice),
      view.overlooked.map((name) =>
        para("bad", `The consensus on "${view.topics[name]}" is saved but not used. Under Pool, choose it or confirm the pool.`),
      ),
    ]);
    holder.show(view.step, () => steps[view.step]);
    steps[view.step].update(view);
  };
  return element;
}
