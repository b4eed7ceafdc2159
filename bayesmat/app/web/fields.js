// One control for each kind of field. It is built once, and `show` gives it its entry and the sheet.

const idOf = (key) => `field-${key}`;
const isTyping = (element) => element.contains(document.activeElement) && document.activeElement.matches("[type=text], textarea");

function textBox(tag, field, set) {
  const kind = tag === "input" ? { type: "text" } : { rows: 6, spellcheck: "false" };
  const box = h(tag, { id: idOf(field.key), ...kind, autocomplete: "off", oninput: () => set(box.value) });
  box.show = (entry) => isTyping(box) || (box.value = entry ?? "");
  return box;
}

// The values may be null or booleans, so options go by their JSON.
function chooser(properties, set) {
  const select = h("select", { ...properties, onchange: () => set(JSON.parse(select.value)) });
  let shown;
  select.offer = (choices, chosen) => {
    const listed = choices.some(([value]) => value === chosen) ? choices : [[chosen, chosen || "Choose…"], ...choices];
    const key = JSON.stringify(listed);
    if (key !== shown) select.replaceChildren(...listed.map(([value, text]) => h("option", { value: JSON.stringify(value) }, text)));
    shown = key;
    select.value = JSON.stringify(chosen);
  };
  return select;
}

const columnsOf = (sheet) => (sheet?.columns ?? []).map((name) => [name, name]);

function valueBoxes(field, set) {
  const box = (properties) => h("input", { type: "text", autocomplete: "off", oninput: changed, ...properties });
  const [first, second] = [box({ id: idOf(field.key), inputmode: "decimal" }), box({ inputmode: "decimal" })];
  const source = box({});
  const ways = [["estimate", "Estimate"], ["range", "Range"]];
  // The ends of a range are no estimate and standard error, so each way keeps its own two numbers.
  let aside = ["", ""];
  const how = menu(ways, "estimate", () => {
    [aside, [first.value, second.value]] = [[first.value, second.value], aside];
    changed();
  });
  const labelled = (control, kind) => h("label", { class: `above ${kind}` }, h("span", {}), control);
  const isUncertain = field.kind === "value";
  const parts = [isUncertain && labelled(how, "how"), labelled(first, "number"), isUncertain && labelled(second, "number"), labelled(source, "source")];
  const element = h("div", { class: "boxes" }, parts);
  function name() {
    const names = how.value === "range" ? ["Lowest", "Highest"] : ["Value", "Standard error"];
    for (const [control, text] of [[how, "Given as"], [first, names[0]], [second, names[1]], [source, "Source"]]) {
      control.setAttribute("aria-label", `${field.label}: ${text.toLowerCase()}`);
      if (control.previousSibling) control.previousSibling.textContent = text;
    }
  }
  function changed() {
    name();
    set({ how: how.value, first: first.value, second: second.value, source: source.value, aside });
  }
  element.show = (entry) => {
    if (isTyping(element)) return;
    [how.value, aside] = [entry?.how ?? "estimate", entry?.aside ?? ["", ""]];
    for (const [key, control] of Object.entries({ first, second, source })) control.value = entry?.[key] ?? "";
    name();
  };
  return element;
}

const CONTROLS = {
  text: (field, set) => textBox("input", field, set),
  number: (field, set) => textBox("input", field, set),
  list: (field, set) => textBox("input", field, set),
  lines: (field, set) => textBox("textarea", field, set),
  value: valueBoxes,
  measure: valueBoxes,
  flag(field, set) {
    const box = h("input", { id: idOf(field.key), type: "checkbox", onchange: () => set(box.checked) });
    box.show = (entry) => (box.checked = Boolean(entry));
    return box;
  },
  choice(field, set) {
    const select = chooser({ id: idOf(field.key) }, set);
    select.show = (entry) => select.offer(field.choices.filter(([value]) => value !== "" || entry === ""), entry);
    return select;
  },
  column(field, set) {
    const select = chooser({ id: idOf(field.key) }, set);
    select.show = (entry, sheet) => select.offer([[null, "None"], ...columnsOf(sheet)], entry);
    return select;
  },
  stages: (field, set) => stageTicks(field, set),
  rows: (field, set) => rowTicks(field, set),
};

function fieldRow(field, set) {
  const control = CONTROLS[field.kind](field, (entry) => set(field.key, entry));
  const [help, said] = [h("p", { class: "note", id: `help-${field.key}` }, field.help), region({ id: `said-${field.key}`, "aria-live": "polite" })];
  const label = h("label", { for: idOf(field.key) }, field.label);
  const element = h("div", { class: `entry ${field.kind}` }, h("div", {}, label, help), h("div", {}, control, said));
  const first = element.querySelector(`[id="${idOf(field.key)}"]`);
  first.setAttribute("aria-describedby", `${help.id} ${said.id}`);
  element.show = (entry, sheet) => control.show(entry, sheet);
  element.remark = (interval, mistakes, doubts) => {
    first.setAttribute("aria-invalid", String(mistakes.length > 0));
    said.show([interval, mistakes, doubts], () => [
      interval && !mistakes.length && para("interval", interval),
      mistakes.map((text) => para("bad typed", text)),
      doubts.map((text) => para("doubt", text)),
    ]);
  };
  return element;
}
