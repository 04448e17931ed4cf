// Shows the bench's status, and sends it the commands of the terminal. All text goes in through textContent.
"use strict";

const POLL_MS = 200, SILENCE_MS = 3000, LATEST_MS = 8000, PROFILE_DEPTH = 100;
const STEPS = { deg: 5, m: 10 };
const byId = id => document.getElementById(id);
const shown = { rows: null, question: null, entry: null, curves: "", sending: null, fading: 0, alarm: null, refusal: null };

function element(tag, content, properties) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...[content].flat());
  return made;
}

const signed = (value, digits) => (+value.toFixed(digits) + 0).toFixed(digits).replace("-", "−");
const unitOf = axis => axis.unit === "m" ? "mm" : "deg";
const inUnit = (axis, value, digits) => axis.unit === "m" ? `${signed(1000 * value, digits)} mm` : `${signed(value, digits)}°`;

async function call(route, options) {
  const reply = await fetch(`api/${route}`, { ...options, headers: { "X-Token": location.hash.slice(1) } });
  const data = await reply.json();
  if (!reply.ok) throw Object.assign(new Error(data.error), { isRefusal: true });
  return data;
}

const showProblem = text => Object.assign(byId("problem"), { textContent: text ?? "", hidden: !text });

function showLatest(kind, text) {
  Object.assign(byId("latest"), { textContent: text, className: kind, hidden: false });
  clearTimeout(shown.fading);
  shown.fading = setTimeout(() => byId("latest").hidden = true, LATEST_MS);
}

const post = (route, body) => call(route, { method: "POST", body }).then(() => null, error => error.message).then(text => shown.refusal = text);
const command = line => shown.sending ??= post("command", line).finally(() => shown.sending = null);

function stop() {
  const alarm = text => showProblem(shown.alarm = text);  // it stays until a stop succeeds
  const send = () => call("stop", { method: "POST" }).then(alarm, () => alarm("The stop was not confirmed. USE THE EMERGENCY STOP"));
  send();
  shown.sending?.then(send);  // a command on its way might arrive after the stop
}

function axisRow(axis) {
  const { name } = axis, unit = unitOf(axis), row = { axis, value: element("b", ""), doubt: element("p", "", { className: "doubt" }) };
  const button = (text, action, onclick) => element("button", text, { id: `${action}-${name}`, className: "command", onclick });
  const field = (what, value) => element("input", [], { id: `${what}-${name}`, value, ariaLabel: `${what} of ${name} in ${unit}`, placeholder: unit });
  const group = (...parts) => element("span", parts, { className: "group" });
  const step = field("step", STEPS[axis.unit]), target = field("target", "");
  const filled = (input, then) => input.value.trim() ? then(`${input.value.trim()} ${unit}`) : input.focus();
  const jog = sign => filled(step, amount => {
    const isBlind = row.axis.doubt && !axis.can_home, by = sign + amount.replace(/^[-+−]/, "");
    if (!isBlind) command(`jog ${name} ${by}`);
    else if (confirm(`${name} has no zero, so nothing checks this move. Move it by ${by}?`)) command(`nudge ${name} ${by}`);
  });
  const go = () => filled(target, value => command(`go ${name} ${value}`));
  const zero = () => confirm(`Make this place the zero of ${name}, and write that to the scan file?`) && command(`zero ${name}`);
  target.onkeydown = event => event.key === "Enter" && go();
  const limits = axis.limits ? axis.limits.map(limit => inUnit(axis, limit, 0)).join(" to ") : "no limits";
  const about = { fixed: "no controller", hand: `by hand, ${limits}`, motor: limits }[axis.drive];
  const controls = axis.drive === "fixed" ? [] : [
    group(button("−", "less", () => jog("-")), step, unit === "mm" ? unit : "°", button("+", "more", () => jog("+"))),
    group(target, button("Go", "go", go)),
    group(button("Sense", "sense", () => command(`sense ${name}`)), ...axis.can_zero ? [button("Zero", "zero", zero)] : []),
  ];
  row.value.id = `value-${name}`;
  byId("rows").append(element("div", [element("span", [name, row.value, element("small", about)], { className: "where" }), ...controls, row.doubt], { className: "axis" }));
  return row;
}

function showAxes(axes) {
  shown.rows ??= axes.map(axisRow);
  axes.forEach((axis, i) => {
    const row = Object.assign(shown.rows[i], { axis });
    row.value.textContent = inUnit(axis, axis.value, 2) + (axis.doubt ? " ?" : "");
    Object.assign(row.doubt, { textContent: axis.doubt ?? "", hidden: !axis.doubt });
  });
}

function showQuestion(question) {
  if (shown.question === (shown.question = question?.number)) return;
  byId("question").hidden = !question;
  if (!question) return;
  byId("latest").hidden = true;
  byId("asked").textContent = question.text;
  byId("choices").replaceChildren(...question.choices.map(word => element("button", word, { id: word, onclick: () => post(`answer/${question.number}`, word) })));
}

function showLog(log) {
  const [number, kind, text] = log.at(-1) ?? [0], isFirst = shown.entry === null;
  if (shown.entry === (shown.entry = number)) return;
  byId("log").replaceChildren(...log.map(([, className, words]) => element("p", words, { className })));
  byId("log").scrollTop = byId("log").scrollHeight;
  if (["command", "answer"].includes(kind)) byId("latest").hidden = true;
  else if (!isFirst) showLatest(kind, text);
}

function showReading(reading) {
  const tile = (title, text) => element("div", [title, element("b", text)]), [first] = reading?.arrivals ?? [];
  byId("figures").replaceChildren(...!reading ? [tile("Level", "–")] : [
    ...Object.entries(reading.levels).map(([name, level]) => tile(name + (reading.phases_deg ? `, ${signed(reading.phases_deg[name], 0)}°` : ""), `${signed(level, 2)} ${reading.unit}`)),
    ...first ? [tile("Strongest arrival", `${signed(1e9 * first.delay_s, 1)} ns`)] : [],
  ]);
  if (reading && document.activeElement !== byId("frequency")) byId("frequency").value = +(reading.freq_hz / 1e9).toPrecision(7);
  if (!window.Plotly || shown.curves === (shown.curves = JSON.stringify(reading))) return;
  if (!reading) return ["traces", "profile"].forEach(id => blank(id, "No sweep"));
  const curve = ([x, y], name, i = 0) => ({ x, y, name, mode: x.length > 3 ? "lines" : "markers", line: { color: [BLUE, ORANGE, RED][i % 3], width: 1.6 } });
  const fixed = { fixedrange: true }, at = reading.freq_hz / 1e9;  // so that a finger on a plot scrolls the page
  const marker = { type: "line", x0: at, x1: at, yref: "paper", y0: 0, y1: 1, line: { color: "#94a3b8", width: 1, dash: "dot" } };
  draw("traces", Object.entries(reading.traces).map(([name, points], i) => curve(points, name, i)), { xaxis: axis("GHz", fixed), yaxis: axis(reading.unit, fixed), showlegend: true, shapes: [marker] });
  if (!reading.profile) return blank("profile", reading.why_no_profile.replace(" of ", " of<br>"));
  const top = 10 * Math.ceil(Math.max(...reading.profile[1]) / 10 + 0.2);
  draw("profile", [curve(reading.profile, "")], { xaxis: axis("ns", fixed), yaxis: axis("dB", { ...fixed, range: [top - PROFILE_DEPTH, top] }) });
}

function showState(state, text, problem) {
  Object.assign(byId("state"), { textContent: text }).dataset.state = state;
  showProblem(shown.alarm ?? problem ?? shown.refusal);
  for (const button of document.querySelectorAll("button.command")) button.disabled = state !== "ready";
}

function showStatus(status) {
  document.title = byId("name").textContent = status.name;
  for (const [id, choices, chosen] of [["port", status.ports, status.port], ["beam", status.states, status.state]]) {
    if (!shown.rows) byId(id).append(...choices.map(choice => element("option", String(choice))));
    byId(`${id}-label`).hidden = choices.length < 2;
    if (document.activeElement !== byId(id)) byId(id).value = chosen;
  }
  showAxes(status.axes);
  showLog(status.log);
  showQuestion(status.question);
  showState(status.doing ? "busy" : "ready", status.doing ?? { real: "ready", sim: "simulated", emulate: "emulated" }[status.mode], status.fault);
  showReading(status.reading);
}

async function follow() {
  for (;; await new Promise(resolve => setTimeout(resolve, POLL_MS))) {
    const status = await call("status", { signal: AbortSignal.timeout(SILENCE_MS) }).catch(error => {
      showState("no contact", "no contact", error.isRefusal ? error.message : "No contact with echorange; this is the last that was heard");
    });
    if (status) showStatus(status);
  }
}

byId("stop").onclick = stop;
document.onkeydown = event => { if (event.key === "Escape") stop(); };
for (const name of ["home", "peak"]) byId(name).onclick = () => command(name);
byId("range").onclick = () => command(`range ${byId("wanted").value}`);
byId("frequency").onchange = ({ target }) => { command(`freq ${target.value} GHz`); target.blur(); };
byId("port").onchange = ({ target }) => { command(`probe ${target.value}`); target.blur(); };
byId("beam").onchange = ({ target }) => { command(`state ${target.value}`); target.blur(); };
for (const plot of document.querySelectorAll(".plot")) new ResizeObserver(() => plot.data && Plotly.Plots.resize(plot)).observe(plot);
follow();
