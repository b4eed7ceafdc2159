// The facilitator's steps that deal with people: their links, and forms for those who are away.

const LARGEST_FORM = 2e6; // bytes

async function showLinks(name, message) {
  const reply = await change("links", { name }, message);
  if (!reply) return;
  const card = (link) =>
    h(
      "div",
      { class: "card" },
      h("h3", {}, named(link.name)),
      para("note", "Scan this with your phone to answer privately."),
      h("img", { src: link.qr, alt: "QR code of the link" }),
      h("a", { class: "note", href: link.url, target: "_blank", rel: "noreferrer" }, link.url),
    );
  const advice = para("note", "Whoever has a link can answer as that person. Keep it off the projector.");
  await askYesOrNo([advice, h("div", { class: "cards" }, reply.links.map(card))], button("Print", () => print()), "Close");
}

function peopleStep(message) {
  const list = region();
  const name = h("input", { type: "text", maxlength: "200", dir: "auto", "aria-label": "Name", placeholder: "Name" });
  const add = button("Add expert", async () => {
    const typed = name.value;
    if (!(await change("invite", { name: typed }, message))) return;
    if (name.value === typed) name.value = "";
    name.focus();
    await refresh();
  }, { class: "primary" });
  name.onkeydown = (event) => event.key === "Enter" && !event.isComposing && add.click();

  async function renewOwn() {
    const reply = await change("renew", {}, message, "Renew it");
    if (!reply) return;
    hideToken(reply.token);
    message.say("good", "This page has the new link. The command prints it when it next starts.");
  }

  function person({ name, linked }, hasLinks) {
    const controls = [
      linked && button("Show link", () => showLinks(name, message)),
      button("New link", () => act("renew", { name }, message, "Renew it")),
      linked && button("Revoke", () => act("revoke", { name }, message, "Revoke it")),
    ];
    const cells = [named(name), linked ? "has a link" : "no link", hasLinks && line(controls)];
    return h("tr", {}, cells.map((cell) => h("td", {}, cell)));
  }

  function reach({ url }) {
    if (!url) return "In a notebook you enter the answers. For personal links, run bayesmat workshop.";
    const onlyHere = /^http:\/\/(127\.|\[::1\])/.test(url);
    return onlyHere ? "Links work on this computer only. For phones, start again with --address 0.0.0.0" : `Links begin ${url}`;
  }

  const element = h("div", {}, line(name, add), list);
  element.update = (view) => {
    // By name and not by code, so that this list does not say who is E1.
    const people = view.people.map(({ name, linked }) => ({ name, linked })).sort((a, b) => a.name.localeCompare(b.name));
    list.show([people, view.url], () => [
      para("note", reach(view)),
      h("table", { class: "people" }, people.map((one) => person(one, view.url))),
      view.url && line(
        people.some((one) => one.linked) && button("Cards for printing", () => showLinks("", message)),
        button("Renew the facilitator's link", renewOwn),
      ),
    ]);
  };
  return element;
}

function contentOf(file) {
  return new Promise((resolve) => {
    const reader = new FileReader();
    reader.onloadend = () => resolve(reader.result?.split(",")[1] ?? "");
    reader.readAsDataURL(file);
  });
}

function formsStep(message) {
  const element = region();
  const chooser = h("input", { type: "file" });
  chooser.onchange = async () => {
    const [file] = chooser.files;
    if (!file) return;
    const content = file.size <= LARGEST_FORM && (await contentOf(file));
    chooser.value = "";
    if (content === false) return message.say("bad", `Not stored. ${file.name} is over 2 MB, so it is not a form.`);
    const reply = await act("filled_form", { name: file.name, content }, message, "Store them");
    if (reply) message.say("good", `Stored ${reply.count} answer${reply.count > 1 ? "s" : ""} from ${file.name}.`);
  };
  element.update = ({ topics, ask }) =>
    element.show([ask.quantity, ask.method], () => {
      const boxes = Object.keys(topics).map((value) => h("input", { type: "checkbox", value, checked: value === ask.quantity }));
      const methods = Object.entries(ask.methods).filter(([name]) => name !== "roulette");
      const method = menu(methods.map(([name, { label }]) => [name, label]), ask.method, () => {});
      const fetchForm = async () => {
        const quantities = boxes.filter((box) => box.checked).map((box) => box.value);
        (await change("blank_form", { quantities, method: method.value }, message))?.files.forEach(download);
      };
      return [
        h("h2", {}, "Send a form to someone who is away"),
        para("note", "Each topic is asked for the round that it is in."),
        line(boxes.map((box) => h("label", {}, box, " ", topics[box.value]))),
        line(above("Method", method)),
        line(button("Download the form", fetchForm, { class: "primary" })),
        h("h2", {}, "Take a form back"),
        para("note", "You see its answers before they are stored."),
        above("Filled form", chooser),
      ];
    });
  return element;
}
