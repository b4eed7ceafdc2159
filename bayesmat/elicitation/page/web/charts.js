// The workshop's charts and tables.

const heading = (view) => h("h1", {}, view.made_up && h("span", { class: "tag" }, "MADE-UP judgements"), view.title);
const path = (heights) => heights.map((y, i) => `${(100 * i) / (heights.length - 1)},${100 - 100 * y}`);

// The fitted curve in blue, and over it the expert's own answer in black.
function beliefPlot(row, scale, kind = "") {
  const base = 90;
  const points = path(row.heights.map((y) => 0.1 + 0.86 * y)).join(" ");
  const bar = ([low, high, y]) => {
    const size = { width: scale.at(high) - scale.at(low), height: 86 * y };
    return shape("rect", { class: "chips", x: scale.at(low), y: base - size.height, ...size });
  };
  const values = (row.values ?? []).map(scale.at);
  const chances = (row.chances ?? []).map(([value, chance]) => [scale.at(value), base - 0.8 * chance]);
  const shapes = [
    shape("polygon", { class: "area", points: `0,${base} ${points} 100,${base}` }),
    shape("polyline", { class: "outline", points }),
    row.bins.map(bar),
    values.length && stroke("zero", Math.min(...values), base, Math.max(...values), base),
    values.map((x) => [dot("dot", x, base), dot("hollow", x, base)]),
    values.length && dot("dot", scale.at(row.middle), base),
    chances.map(([x, y]) => [stroke("zero", x, base, x, y), dot("dot", x, y)]),
  ];
  return plot(kind, "The fitted curve, with the answer as given", scale, shapes);
}

function maternityPlot(curve) {
  const scale = scaleOf(curve.limits);
  const band = [...path(curve.upper), ...path(curve.lower).reverse()].join(" ");
  const shapes = [
    [0, 50, 100].map((y) => stroke("grid", 0, y, 100, y)),
    shape("polygon", { class: "area", points: band }),
    shape("polyline", { class: "outline", points: path(curve.median).join(" ") }),
  ];
  const side = [0, 50, 100].map((y) => h("span", { class: "side", style: `top: ${100 - y}%` }, String(y)));
  const picture = plot("tall", "The share giving birth", scale, shapes, side);
  return h("div", { class: "curve" }, picture, axis(scale, `Of 100 females, how many breed, by ${curve.label.toLowerCase()}`));
}

function intervalPlot(outcome, scale) {
  const [low, middle, high] = [outcome.r_max_lower, outcome.r_max, outcome.r_max_upper].map(scale.at);
  const zero = stroke("zero", scale.at(0), 0, scale.at(0), 100);
  return plot("", "r_max and its 95% interval", scale, [zero, stroke("outline", low, 50, high, 50), dot("dot", middle, 50)]);
}

const rate = (value) => value.toFixed(3).replace("-0.000", "0.000").replace("-", "−");
const percent = (share) => `${Math.round(100 * share)}%`;

function implications({ outcome, note }) {
  if (!outcome) return note && para("", note);
  const interval = `95%: ${rate(outcome.r_max_lower)} to ${rate(outcome.r_max_upper)}`;
  const text = `Then r_max is about ${rate(outcome.r_max)} a year (${interval}) and steepness h ${outcome.h.toFixed(2)}.`;
  return [para("", `${text} Chance that the stock cannot grow: ${percent(outcome.cannot_grow)}.`), maternityPlot(outcome.curve)];
}

function feedback(answer) {
  const scale = scaleOf(answer.chart.limits);
  return [
    h("h3", {}, `Stored for round ${answer.round}`),
    para("note", answer.words),
    para("reading", answer.reading),
    answer.warning && para("bad", answer.warning),
    beliefPlot(answer.chart.rows.own, scale, "tall"),
    axis(scale, `${answer.chart.unit} (black: as answered; blue: fitted)`),
    implications(answer),
  ];
}

// A row for each expert: belief, r_max and rationale.
function groupTable(group, rows, me) {
  const scale = scaleOf(group.chart.limits);
  const ends = rows.flatMap(({ outcome }) => (outcome ? [outcome.r_max_lower, outcome.r_max_upper] : []));
  const rates = ends.length && scaleOf([Math.min(0, ...ends) - 0.005, Math.max(0, ...ends) + 0.005], 3);
  const cell = (kind, ...children) => h("div", { class: kind }, children);
  const numbers = ({ outcome }) =>
    outcome && [
      para("", `r_max ${rate(outcome.r_max)}`),
      para("note", `h ${outcome.h.toFixed(2)}, no growth ${percent(outcome.cannot_grow)}`),
    ];
  const row = (one) =>
    cell(
      one.pooled ? "row pooled" : "row",
      cell("name", named(one.label), one.label === me && " (you)"),
      cell("", beliefPlot(group.chart.rows[one.label], scale), axis(scale, "", "own")),
      cell("interval", one.outcome && intervalPlot(one.outcome, rates)),
      cell("why", numbers(one)),
      cell(
        "why",
        one.rationale && h("p", { class: "typed", dir: "auto" }, one.rationale),
        para(one.pooled ? "" : "note", [one.words, one.moved, one.note].filter(Boolean).join(" · ")),
        one.warning && para("note", "The curve fits this answer poorly."),
      ),
    );
  const titles = [
    cell("note", "Expert"),
    axis(scale, `${group.chart.unit} (black: as answered)`),
    rates ? axis(rates, "r_max, 95%") : cell(""),
    cell(""),
    cell("note", "Rationale and answer"),
  ];
  const table = h("div", { style: `--rows: ${rows.length}` }, cell("row heading", titles), rows.map(row));
  return [group.trouble && para("bad", group.trouble), table];
}
