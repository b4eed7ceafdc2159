// The sheet as it was read, and the ticks that say which rows to keep and what each stage means.

const COUNTED = true; // in place of a column's name
const count = (number) => number.toLocaleString("en");
const cells = (tag, texts, properties = {}) => texts.map((text) => h(tag, properties, typeof text === "number" ? count(text) : text));
const tableOf = (header, rows, properties = {}) =>
  h("table", properties, h("thead", {}, h("tr", {}, cells("th", header, { scope: "col" }))), h("tbody", {}, rows.map((row) => h("tr", {}, cells("td", row)))));

function rowTicks(field, set) {
  let where = {};
  const change = (changed) => set((where = changed));
  const adder = chooser({ id: idOf(field.key) }, (column) => column && change({ ...where, [column]: [] }));
  const lists = region();
  const element = h("div", {}, lists, adder);
  function ticks(column, values) {
    const boxes = values.map(() => h("input", { type: "checkbox", onchange: tick }));
    function tick() {
      change({ ...where, [column]: values.filter((_, i) => boxes[i].checked).map((one) => one.value) });
    }
    const drop = () => {
      change(Object.fromEntries(Object.entries(where).filter(([name]) => name !== column)));
      adder.focus();
    };
    const labels = values.map((one, i) => h("label", {}, boxes[i], ` ${one.value} `, h("span", { class: "note" }, `(${count(one.rows)})`)));
    const group = h("fieldset", { class: "keep" }, h("legend", {}, column), line(labels, button("Keep all", drop, { "aria-label": `Keep all of ${column}` })));
    group.tick = (latest) => latest.forEach((one, i) => (boxes[i].checked = one.kept));
    return group;
  }
  element.show = (entry, sheet) => {
    where = entry ?? {};
    const offered = Object.keys(where).map((column) => [column, sheet?.rows?.[column] ?? []]);
    lists.show(offered.map(([column, values]) => [column, values.map((one) => [one.value, one.rows])]), () => offered.map((one) => ticks(...one)));
    offered.forEach(([, values], i) => lists.children[i].tick(values));
    adder.offer([[null, "Choose rows by a column…"], ...columnsOf(sheet).filter(([name]) => !Object.hasOwn(where, name))], null);
  };
  return element;
}

function stageTicks(field, set) {
  const role = field.key.split(".")[1];
  const meanings = { no: role === "mature" ? "Immature" : `Not ${role}`, yes: role[0].toUpperCase() + role.slice(1), unknown: "Unknown" };
  const select = chooser({ id: idOf(field.key) }, (column) => set(column === null ? null : column === COUNTED ? { counts: {} } : { column }));
  let counts = {};
  const held = { yes: `Number ${role}`, total: "Number examined", no: `Or, number ${meanings.no.toLowerCase()}`, share: `Or, share ${role}` };
  const counters = Object.keys(held).map((key) => chooser({}, (column) => set({ counts: (counts = { ...counts, [key]: column }) })));
  const counting = h("div", {}, line(Object.values(held).map((text, i) => above(text, counters[i]))), para("note", "Choose two of these columns."));
  const [table, chart] = [region({ class: "scrolls" }), region()];
  const element = h("div", {}, select, h("div", { class: "beside" }, h("div", {}, counting, table), chart));
  let radios = [];
  function build(column, codes) {
    const ticked = (meaning) => codes.filter((_, i) => radios[i][meaning].checked).map((one) => one.code);
    const tick = () => set({ column, ...Object.fromEntries(Object.keys(meanings).map((meaning) => [meaning, ticked(meaning)])) });
    const name = (one) => (one.code === "" ? "(blank)" : String(one.shown));
    const radio = (one, i, meaning) => h("input", { type: "radio", name: `${role}-${i}`, onchange: tick, "aria-label": `${field.label}: ${name(one)} is ${meanings[meaning].toLowerCase()}` });
    radios = codes.map((one, i) => Object.fromEntries(Object.keys(meanings).map((meaning) => [meaning, radio(one, i, meaning)])));
    const sizes = ([low, middle, high]) => (middle === undefined ? "" : `${count(middle)} (${count(low)} to ${count(high)})`);
    const row = (one, i) => [[name(one), one.label && h("span", { class: "note" }, ` ${one.label}`)], count(one.animals), sizes(one.sizes), ...Object.values(radios[i]).map((one) => h("label", {}, one))];
    return codes.length && tableOf(["Code", "Animals", "Median size (range)", ...Object.values(meanings)], codes.map(row), { class: "ticked" });
  }
  element.show = (entry, sheet) => {
    const offered = [...(role === "mature" ? [[null, "None"]] : []), ...columnsOf(sheet), [COUNTED, "Counts: each row is a class of animals"]];
    select.offer(offered, entry?.counts ? COUNTED : (entry?.column ?? (role === "mature" ? null : "")));
    [counts, counting.hidden] = [entry?.counts ?? {}, !entry?.counts];
    Object.keys(held).forEach((key, i) => counters[i].offer([[null, "None"], ...columnsOf(sheet)], counts[key] ?? null));
    const [codes, points] = [sheet?.stages?.[role] ?? [], sheet?.shares?.points[role]];
    table.show([entry?.column, codes.map((one) => ({ ...one, meaning: null }))], () => build(entry?.column, codes));
    codes.forEach((one, i) => Object.entries(radios[i]).forEach(([meaning, radio]) => (radio.checked = one.meaning === meaning)));
    chart.show(points, () => points && sharePlot(points, role, sheet.shares.label));
  };
  return element;
}

function sharePlot(points, role, label) {
  const sizes = points.map(([size]) => size);
  const margin = (Math.max(...sizes) - Math.min(...sizes)) / 15 || 1;
  const scale = scaleOf([Math.min(...sizes) - margin, Math.max(...sizes) + margin]);
  const at = points.map(([size, share]) => [scale.at(size), 100 - 100 * share]);
  const shapes = [[0, 50, 100].map((y) => stroke("grid", 0, y, 100, y)), shape("polyline", { class: "outline", points: at.join(" ") }), at.map((point) => dot("dot", ...point))];
  const side = [0, 50, 100].map((y) => h("span", { class: "side", style: `top: ${100 - y}%` }, `${y}%`));
  const description = `Share ${role}, from the smallest animals to the largest: ${points.map(([, share]) => `${Math.round(100 * share)}%`).join(", ")}`;
  return h("div", { class: "curve" }, para("note", `Observed share ${role}, by size class`), plot("tall", description, scale, shapes, side), axis(scale, label));
}

function sheetAsRead(sheet, set) {
  const choice = (title) => button(title, () => set("data.sheet", title));
  if (!sheet.cells) return sheet.titles.length && [para("", "Which of these holds the animals?"), line(sheet.titles.map(choice))];
  const [rows, columns] = sheet.size;
  const isLeftOut = (number) => sheet.used && !sheet.used.includes(number);
  const table = tableOf(["Row", ...sheet.header], sheet.cells.map((row, i) => [String(sheet.numbers[i]), ...row]));
  sheet.numbers.forEach((number, i) => isLeftOut(number) && table.tBodies[0].rows[i].classList.add("left-out"));
  const first = rows > sheet.cells.length ? ` The first ${sheet.cells.length} rows are shown.` : "";
  return [
    para("note", `${count(rows)} rows and ${count(columns)} columns.${first}${sheet.used ? " Rows that are not used are struck out." : ""}`),
    h("div", { class: "scrolls sheet", tabindex: 0, role: "region", "aria-label": "The sheet as it was read" }, table),
  ];
}

function sheetAccount(sheet) {
  const row = ([label, text]) => h("tr", { class: label === "warning" ? "doubt" : "" }, h("th", { scope: "row" }, label), h("td", {}, text));
  return sheet.account && [h("h2", {}, "What will be used"), h("table", { class: "account" }, sheet.account.map(row))];
}
