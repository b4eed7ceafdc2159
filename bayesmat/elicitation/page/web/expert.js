// An expert's own screen: the question, their answer, and the rounds that have been closed.

function expertScreen() {
  const [top, group, panel] = [region(), region(), answerPanel()];
  const element = h("div", {}, top, panel, group);
  let newest;

  function state({ ask }) {
    if (!ask) return para("good", "You are in. The question will appear here when the facilitator opens it.");
    const privately = "is open. No other expert sees your answer until it is closed.";
    return para("note", `Round ${ask.round} ${ask.open ? privately : "is closed."}`);
  }

  element.update = (view) => {
    if (newest !== String(view.newest) && wanted.quantity) look({ quantity: null }); // follow the room
    newest = String(view.newest);
    const topics = Object.entries(view.topics);
    top.show([view.topics, view.label, view.ask], () => [
      heading(view),
      para("", "Answering as ", h("b", {}, named(view.me)), view.label !== view.me && `, shown as ${view.label}`),
      topics.length > 1 && above("Topic", menu(topics, view.ask.quantity, (quantity) => look({ quantity }))),
      state(view),
      view.ask && evidence(view.ask),
    ]);
    panel.hidden = !view.ask;
    if (view.ask) panel.update(view, null);
    group.show(view.group, () => view.group && [
      h("h3", {}, `Everyone's answers after round ${view.group.round}`),
      para("note", `${view.group.question} (${view.group.chart.unit})`),
      groupTable(view.group, view.group.rows, view.label),
    ]);
  };
  return element;
}
