// The first screen: four ways to start.

const link = (model, tab = "") => `#${encodeURIComponent(model)}/${tab}`;

// A place to drop a file, or to choose one.
function dropZone(text, take) {
  const input = h("input", { type: "file", "aria-label": text, onchange: () => take([...input.files]).then(() => (input.value = "")) });
  const zone = h("label", { class: "drop" }, h("span", {}, text), input);
  zone.ondragover = () => zone.classList.add("over");
  zone.ondragleave = () => zone.classList.remove("over");
  zone.ondrop = (event) => {
    zone.classList.remove("over");
    take([...event.dataTransfer.files]);
  };
  return zone;
}

function homeScreen(home) {
  const messages = [messageBox(), messageBox(), messageBox()];
  async function start(request, message) {
    const reply = await ask("start", request, message);
    if (reply) location.hash = link(reply.model);
  }
  async function fromSheet(chosen) {
    const files = chosen.length && (await encoded(chosen, home.largest, messages[0]));
    if (files) await start({ files }, messages[0]);
  }
  const species = h("input", { type: "text", autocomplete: "off" });
  const fromSpecies = button("Start from this name", () => start({ species: species.value }, messages[1]));
  species.addEventListener("keydown", (event) => event.key === "Enter" && fromSpecies.click());
  const example = menu(home.examples, home.examples[0][0], () => {});
  const way = (title, ...children) => h("section", { class: "way" }, h("h2", {}, title), children);
  const earlier = ([model, stock]) => h("li", {}, h("a", { href: link(model) }, stock || model), stock && h("span", { class: "note" }, ` ${model}`));
  return [
    h("h1", { tabindex: -1 }, "bayesmat"),
    para("", "From your sharks or rays to their maternity curve, r_max and steepness, with a report and inputs for an assessment."),
    h(
      "div",
      { class: "ways" },
      way("I have a sheet", para("note", "One row for each animal, with its length or age and its stage. Excel, CSV, ODS or R. It needs no tidying, and your own file is not changed."), dropZone("Drop your sheet here, or choose it", fromSheet), messages[0]),
      way("I have no sheet", para("note", "Type what has been published. Related species fill the gaps."), h("div", { class: "line low" }, above("Scientific name", species), fromSpecies), messages[1]),
      way("Try an example", h("div", { class: "line low" }, above("Example", example), button("Open the example", () => start({ example: example.value }, messages[2]))), messages[2]),
      way("Go on with an earlier analysis", home.earlier.length ? h("ul", {}, home.earlier.map(earlier)) : para("note", "There is none in this folder yet.")),
    ),
    para("note", `Everything stays on this computer, in ${home.folder}`),
  ];
}
