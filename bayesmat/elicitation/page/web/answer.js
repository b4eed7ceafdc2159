// The form in which an answer is given: by an expert, or by the facilitator for one.

const BINS = 10;
const MOST_CHIPS = 20;

// Numbers are kept by scale, so that none is ever read on a scale that it was not typed on.
const slotOf = (draft) => (draft.method === "cycle_chances" ? "chances" : draft.question);

function startingDraft(ask, answer) {
  const { question, method } = answer ?? ask;
  const draft = { question, method, rationale: answer?.rationale ?? "", slots: {} };
  if (!answer) return draft;
  const { edges, chips, ...numbers } = answer.values;
  const values = Object.fromEntries(Object.entries(numbers).map(([key, value]) => [key, String(value)]));
  draft.slots[slotOf(draft)] = { values, edges, chips };
  return draft;
}

function evenEdges(low, high) {
  return Array.from({ length: BINS + 1 }, (_, i) => Number((low + ((high - low) * i) / BINS).toPrecision(10)));
}

function chipBoard(slot, asked, edited) {
  slot.edges ??= evenEdges(...asked.chips);
  slot.chips ??= Array(BINS).fill(0);
  const board = h("div");
  const limit = (value) => h("input", { type: "text", inputmode: "decimal", class: "short", value: String(value) });
  const [from, to] = [limit(slot.edges[0]), limit(slot.edges.at(-1))];
  const bin = (_, i) => {
    const range = `${slot.edges[i]} to ${slot.edges[i + 1]}`;
    const stack = h("button", { type: "button", "aria-label": `Add a chip on ${range}`, onclick: () => move(1) });
    const less = h("button", { type: "button", "aria-label": `Take a chip from ${range}`, onclick: () => move(-1) }, "−");
    const show = () => (stack.textContent = "●".repeat(slot.chips[i]) || "+");
    function move(step) {
      slot.chips[i] = Math.max(slot.chips[i] + (step > 0 && slot.chips[i] >= MOST_CHIPS ? 0 : step), 0);
      show();
      edited();
    }
    show();
    return h("div", { class: "bin" }, range, less, stack);
  };
  const lay = () => board.replaceChildren(...slot.chips.map(bin));
  from.onchange = to.onchange = () => {
    const [low, high] = [from, to].map((box) => Number(box.value.replace(",", ".")));
    if (low < high && Number.isFinite(high - low)) {
      slot.edges = evenEdges(low, high);
      if (slot.chips.length !== BINS) slot.chips = Array(BINS).fill(0);
      edited();
      lay();
    } else [from.value, to.value] = [slot.edges[0], slot.edges.at(-1)];
  };
  lay();
  return [line(above("From", from), above("To", to), asked.unit), para("note", "More chips mean more likely."), board];
}

function numberFields(slot, fields, unit, edited) {
  return fields.map(([key, help]) => {
    const text = key[0].toUpperCase() + key.slice(1).replace("_", " ");
    const box = h("input", { type: "text", inputmode: "decimal", autocomplete: "off", id: key, value: slot.values[key] ?? "" });
    box.oninput = () => {
      slot.values[key] = box.value;
      edited();
    };
    const label = h("div", {}, h("label", { for: key }, text), h("span", { class: "note" }, help));
    return h("div", { class: "field" }, label, box, key === "confidence" ? "%" : unit);
  });
}

// `whose` is null for an expert's own page, and otherwise the name and label of the person answered for.
// Closed at first, so that the facilitator decides when the room is anchored by it.
const evidence = (ask) => ask.evidence && h("details", {}, h("summary", {}, "Evidence from related species"), para("", ask.evidence));

function answerPanel() {
  const [question, form, actions, result] = [region(), region(), region(), region({ class: "feedback" })];
  const message = messageBox();
  const element = h("div", { class: "columns chosen" }, h("div", {}, question, form, actions, message), result);
  let draft, key, about, shownFor;
  let edits = 0;

  function edited() {
    edits += 1;
    drafts.set(key, draft);
    message.say("note", "Not saved yet.");
  }

  function fields(ask) {
    const [boxes, asked] = [h("div"), () => ask.questions[draft.question]];
    const choose = (part) => (value) => {
      draft[part] = value;
      edited();
      lay();
    };
    const methods = Object.entries(ask.methods).map(([name, method]) => [name, method.label]);
    const scales = Object.entries(ask.questions).map(([name, scale]) => [name, scale.unit]);
    const scale = above("Answer in", menu(scales, draft.question, choose("question")));
    function lay() {
      const slot = (draft.slots[slotOf(draft)] ??= { values: {} });
      const byCycle = draft.method === "cycle_chances";
      const words = byCycle ? ask.cycle_question : asked().text;
      question.show(words, () => [h("h2", {}, words), ask.hint && para("note", ask.hint)]);
      scale.hidden = byCycle || scales.length < 2;
      const numbers = () => numberFields(slot, ask.methods[draft.method].fields, byCycle ? "%" : asked().unit, edited);
      boxes.replaceChildren(...(draft.method === "roulette" ? chipBoard(slot, asked(), edited) : numbers()));
    }
    const rationale = h("textarea", { rows: "2", maxlength: "10000", dir: "auto", value: draft.rationale });
    rationale.oninput = () => {
      draft.rationale = rationale.value;
      edited();
    };
    lay();
    const method = above("Method", menu(methods, draft.method, choose("method")));
    return [line(method, scale), boxes, above("Rationale", rationale, "wide")];
  }

  async function save(whose) {
    const [sentKey, sentEdits, { round, quantity }] = [key, edits, about];
    const { question, method, rationale } = draft;
    const body = { ...about, question, method, rationale, ...draft.slots[slotOf(draft)] };
    drafts.set(key, draft);
    const reply = await change("save", body, message, "Save it");
    if (!reply) return;
    if (edits === sentEdits) drafts.set(sentKey, null);
    const since = edits === sentEdits ? "" : " What you have typed since is not.";
    message.say("good", "Saved", whose && [" for ", named(whose.label)], `, round ${round}.${since}`);
    if (reply.overlooked) await offerConsensus(quantity, message);
    await refresh();
  }

  async function takeBack(action, body, yes, done) {
    if (!(await change(action, body, message, yes))) return;
    message.say("good", done);
    await refresh();
  }

  element.update = (view, whose) => {
    const { ask, own } = view;
    const canAnswer = Boolean(whose) || ask.open;
    about = { quantity: ask.quantity, round: ask.round, expert: whose?.name };
    key = `${view.drafts}/${ask.quantity}/${whose?.name ?? ""}`;
    if (shownFor !== `${key}/${ask.round}`) message.say(drafts.get(key) && "note", "What you typed earlier is not saved yet.");
    shownFor = `${key}/${ask.round}`;
    form.show([key, ask.question, ask.method, ask.questions, own.answer?.words, own.answer?.rationale], () => {
      draft = drafts.get(key) ?? startingDraft(ask, own.answer);
      return fields(ask);
    });
    form.hidden = !canAnswer && !drafts.get(key);
    const answered = own.answer?.round === ask.round;
    actions.show([about, whose, canAnswer, own.undo, answered], () =>
      canAnswer
        ? line(
            button(`Save for round ${ask.round}`, () => save(whose), { class: "primary" }),
            own.undo !== null && button("Undo", () => takeBack("undo", { entry: own.undo }, "", "The last change is undone.")),
            answered && button("Withdraw", () => takeBack("withdraw", about, "Withdraw it", "Withdrawn.")),
          )
        : para("note", `Round ${ask.round} is closed, so answers cannot be changed.`),
    );
    result.show([own.answer, canAnswer], () =>
      own.answer ? feedback(own.answer) : para("note", `No answer is stored.${canAnswer ? " Save one to see what it implies." : ""}`),
    );
  };
  return element;
}
