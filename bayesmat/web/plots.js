// Charts are stretched SVG with HTML for all lettering, so names in any script wrap and nothing collides.

function niceTicks([low, high], most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => (high - low) / size <= most);
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, i) => Number(((first + i) * step).toPrecision(10)));
}

function scaleOf(limits, mostTicks = 6) {
  const at = (value) => Math.min(Math.max((100 * (value - limits[0])) / (limits[1] - limits[0]), 0), 100);
  return { at, ticks: niceTicks(limits, mostTicks) };
}

const stroke = (kind, x1, y1, x2, y2) => shape("line", { class: kind, x1, y1, x2, y2 });
const dot = (kind, x, y) => stroke(kind, x, y, x + 0.001, y);
const placed = (text, left) => h("span", { style: `left: ${left}%` }, text);

function plot(kind, description, scale, shapes, labels) {
  const grid = scale.ticks.map((tick) => stroke("grid", scale.at(tick), 0, scale.at(tick), 100));
  const frame = { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img", "aria-label": description };
  return h("div", { class: `plot ${kind}` }, shape("svg", frame, grid, shapes), labels);
}

function axis(scale, label, kind = "") {
  const ticks = scale.ticks.map((tick) => placed(String(tick), scale.at(tick)));
  return h("div", { class: `axis ${kind}` }, h("div", { class: "ticks" }, ticks), label && para("note", label));
}
