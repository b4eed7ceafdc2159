// Running, and what a run gave: its numbers beside those of the run before, its report, its files and its exports.

const POLL = 700; // milliseconds

function runScreen(model, isStored, finished) {
  const [message, progress] = [messageBox(), region({ role: "status" })];
  const figures = menu([["png", "PNG"], ["pdf", "PDF"], ["svg", "SVG"]], "png", () => {});
  const start = button("Run", async () => (await isStored()) && show(await ask("run", { model, figures: figures.value }, message)), { class: "primary" });
  const stop = button("Stop", async () => show(await ask("stop", { model }, message)), { hidden: true });
  const clock = h("span", { class: "note" });
  const element = h("div", {}, h("div", { class: "line low" }, start, stop, above("Format of the figures", figures), clock), message, progress);
  let [wasRunning, timer] = [false];
  async function poll() {
    const reply = await send("progress", { model });
    if (!element.isConnected) return;
    if (reply.done) show(reply);
    else if (reply.lost) timer = setTimeout(poll, 3 * POLL);
  }
  function show(reply) {
    if (!reply) return;
    const isRunning = reply.state === "running";
    const hadFocus = [start, stop, document.body].includes(document.activeElement);
    [start.hidden, stop.hidden] = [isRunning, !isRunning];
    if (hadFocus && isRunning !== wasRunning) (isRunning ? stop : start).focus();
    clock.textContent = isRunning ? `${reply.seconds} s` : "";
    progress.show([reply.state, reply.steps, reply.error], () => [
      isRunning && [h("progress", { "aria-label": "Running" }), ["Starting. The first run on a computer takes a minute or two.", ...reply.steps].map((step) => para("note", step))],
      reply.state === "stopped" && para("doubt", "Stopped. Earlier results are as they were."),
      reply.state === "failed" && para("bad typed", `The run stopped. ${reply.error}`),
    ]);
    if (wasRunning && reply.state === "finished") finished();
    wasRunning = isRunning;
    clearTimeout(timer);
    if (isRunning) timer = setTimeout(poll, POLL);
  }
  element.poll = poll;
  element.forgetFailure = () => wasRunning || [message.say(), progress.show(null, () => [])];
  return element;
}

function exportForm(request, view, home) {
  const message = messageBox();
  const files = h("input", { type: "file", multiple: true });
  const ages = h("input", { type: "text", class: "short", inputmode: "numeric" });
  const group = menu(view.groups.map((name) => [name, name]), view.groups[0], () => {});
  const force = h("input", { type: "checkbox" });
  const only = { ss3: above("Oldest age in the model (Nages)", ages), ss3_model: above("Its starter, forecast, data and control files", files) };
  const choose = (target) => Object.entries(only).forEach(([name, control]) => (control.hidden = name !== target));
  const target = menu(home.targets, "xlsx", choose);
  choose("xlsx");
  async function go() {
    const options = { target: target.value, group: view.groups.length ? group.value : null, force: force.checked };
    if (target.value === "ss3") options.nages = /^\d+$/.test(ages.value.trim()) ? Number(ages.value) : ages.value.trim() || null;
    if (target.value === "ss3_model" && !(options.files = await encoded([...files.files], home.largest, message))) return;
    const reply = await ask("export", { ...request, ...options }, message);
    if (!reply) return;
    download(reply.file);
    message.replaceChildren(para("good", `Downloaded ${reply.file.name}. A copy is in ${reply.folder}.`), ...reply.doubts.map((text) => para("doubt", text)));
  }
  const hasFailed = view.doubts.some((doubt) => doubt.level === "serious");
  return [
    h("h2", {}, "Export for an assessment"),
    h("div", { class: "line low" }, above("Export to", target), Object.values(only), view.groups.length && above("Group", group), button("Export", go)),
    hasFailed && h("label", {}, force, " Export although a check failed. The files are marked."),
    message,
  ];
}

function downloadForm(request, view) {
  const message = messageBox();
  const get = async (file) => {
    const reply = await ask("download", { ...request, file }, message);
    if (reply) download(reply.file);
  };
  const group = (title, pattern) => h("optgroup", { label: title }, view.files.filter((name) => pattern.test(name)).map((name) => h("option", {}, name)));
  const file = h("select", {}, group("Figures", /\.(png|svg|pdf)$/), group("Tables", /\.csv$/), group("The whole result", /\.nc$/));
  return [
    h("h2", {}, "Figures and tables"),
    h("div", { class: "line low" }, above("File", file), button("Download it", () => get(file.value)), button("Download all", () => get(null))),
    para("note", `They are also in the folder ${view.place}.`),
    message,
  ];
}

// The report is shown from a copy in memory, where the page's policy lets no script run.
function reportFrame(request) {
  const [element, message] = [h("div", {}), messageBox()];
  element.append(h("h2", {}, "The report"), message);
  ask("download", { ...request, file: "report.html" }, message).then((reply) => {
    if (!reply) return;
    const href = URL.createObjectURL(new Blob([bytesOf(reply.file)], { type: "text/html" }));
    const open = h("a", { href, target: "_blank" }, "Open it in a tab of its own, to print or save as PDF");
    element.append(line(button("Download the report", () => download(reply.file)), open), h("iframe", { title: "The report", src: href, sandbox: "allow-same-origin" }));
  });
  return element;
}

function resultsScreen(model, home) {
  const [top, rest] = [region(), region()];
  const element = h("div", {}, top, rest);
  const wanted = { run: null, other: null };
  element.refresh = async (changes = {}) => {
    const view = await send("results", { model, ...Object.assign(wanted, changes) });
    if (!view.done || !view.runs.length) return void [top, rest].forEach((part) => part.show(view, () => part === top && para(view.error ? "bad" : "", view.error ?? "There is no result yet. Go to Run.")));
    const focused = document.activeElement.getAttribute("aria-label");
    const others = [["", "Choose…"], ...view.runs.filter(([name]) => name !== view.run)];
    const names = ["", "This run", ...(view.other ? ["Compared with", "Change"] : [])];
    const doubts = (...levels) => view.doubts.filter((doubt) => levels.includes(doubt.level));
    const said = (doubt) => para(doubt.level === "serious" ? "bad" : "doubt", h("b", {}, `${doubt.level[0].toUpperCase()}${doubt.level.slice(1)}. `), doubt.text);
    top.show(view, () => [
      line(
        above("Run", menu(view.runs, view.run, (run) => element.refresh({ run, other: null }))),
        view.runs.length > 1 && above("Compared with", menu(others.slice(view.other ? 1 : 0), view.other ?? "", (other) => element.refresh({ other }))),
      ),
      view.outdated && para("doubt", "The inputs have changed since this run. Run it again to use them."),
      view.simulated && para("doubt", "The data are simulated. These numbers say nothing about a real stock."),
      doubts("serious").map(said),
      h("h2", {}, "Medians, with 95% intervals"),
      tableOf(names, view.numbers, { class: "numbers" }),
      view.other && [h("h3", {}, "What differs between the two"), view.changes.length ? tableOf(names.slice(0, 3), view.changes, { class: "changes" }) : para("", "No input differs.")],
      doubts("warning").length && [h("h2", {}, "Read these before you use the numbers"), doubts("warning").map(said)],
      doubts("note", "remark").length && h("details", {}, h("summary", {}, `Smaller doubts (${doubts("note", "remark").length})`), doubts("note", "remark").map((doubt) => para("", doubt.text))),
    ]);
    [...top.querySelectorAll("select")].find((select) => select.getAttribute("aria-label") === focused)?.focus();
    const request = { model, run: view.run };
    rest.show(view.run, () => [view.can_export && exportForm(request, view, home), downloadForm(request, view), reportFrame(request)]);
  };
  return element;
}
