// Fills the page from the server, or from the data inside a report. All text goes in through textContent.
"use strict";

const POLL_MS = 200, NEAR_FIELD_MS = 400;
const report = byId("report") && JSON.parse(byId("report").textContent);
const PLACES = {
  overview: ["cuts", "room", ...(report ? [] : ["convergence"])], pattern: ["modes"], surroundings: ["sky", "profile"], samples: ["delays"],
};
// `views` gives a solution's views by place or key, and `count` counts solutions.
// `asked` is what each place last asked for; `held` is a view of cuts.
const shown = { view: "overview", about: null, status: null, solution: null, views: null, count: 0, nearField: null, alerts: "", asked: {}, cut: null, held: null };

function fillTable(id, rows) {
  byId(id).replaceChildren(...rows.map(([name, value]) => element("tr", [element("th", name), element("td", asText(value))])));
}

function asText(value) {
  if (Array.isArray(value)) return `[${value.map(asText).join(", ")}]`;
  if (value && typeof value === "object") return Object.entries(value).filter(([, item]) => item !== null).map(([key, item]) => `${key}: ${asText(item)}`).join("; ");
  return String(value);
}

const figure = (value, unit, digits = 1) => value == null ? "–" : value.toFixed(digits).replace("-", "−") + unit;
const gigahertz = hz => `${+(hz / 1e9).toPrecision(7)} GHz`;

function duration(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 90) return `${Math.round(seconds)} s`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

function keyFigures(entry) {
  const bound = entry.directivity_upper_bound_dbi;
  return {
    ...(report?.table.some(row => row.peak_gain_dbi != null) ? { "Realised gain": figure(entry.peak_gain_dbi, " dBi", 2) } : {}),
    "Directivity": entry.directivity_dbi != null || bound == null ? figure(entry.directivity_dbi, " dBi", 2) + (entry.directivity_uncertainty_db == null ? "" : ` ± ${figure(Math.ceil(100 * entry.directivity_uncertainty_db) / 100, "", 2)}`) : `≤ ${figure(bound, " dBi", 2)}`,
    "Peak θ, φ": entry.peak_theta_deg == null ? "–" : `${figure(entry.peak_theta_deg, "°")}, ${figure(+entry.peak_phi_deg.toFixed(1) % 360, "°")}`,
    "Beamwidths": entry.planes.map(plane => figure(plane.beamwidth_deg, "°")).join(", ") || "–",
    "Sidelobe": figure(entry.sidelobe_db, " dB"),
    "Error estimate": figure(entry.error_estimate_db, " dB", 0),
    "Valid directions": figure(100 * entry.valid_fraction, " %", 0),
  };
}

function budgetRows({ error_budget, error_not_included }) {
  const terms = Object.entries(error_budget ?? {}).filter(([, level]) => level != null).sort((a, b) => b[1] - a[1]);
  const rows = terms.length ? [["error budget", terms.map(([name, level]) => `${name} ${figure(level, " dB", 0)}`).join(", ")]] : [];
  return terms.length && error_not_included.length ? [...rows, ["not included", error_not_included.join(", ")]] : rows;
}

function showAbout(about) {
  shown.about = about;
  document.title = byId("name").textContent = about.name || "Scan";
  byId("notes").textContent = about.notes || "None";
  byId("controls").hidden = !about.controls;
  byId("frequency").replaceChildren(...about.freq_hz.map(hz => element("option", gigahertz(hz))));
  byId("antenna-state").replaceChildren(...(about.states ?? []).map(name => element("option", name)));
  byId("antenna-state-label").hidden = !about.states?.length;
  for (const [name, options] of Object.entries(about.menu)) {
    byId(`choose-${name}`).replaceChildren(...Object.entries(options).map(([value, text]) => new Option(text, value)));
  }
  const facts = { mode: about.mode, started: about.started, "measured by": about.software, ...about.sections, ...about.setup };
  fillTable("setup", Object.entries(facts).filter(([, value]) => value != null));
  fillTable("instruments", Object.entries(about.instruments));
}

function showAlerts() {
  const alerts = (report ?? shown.status).alerts.filter(alert => alert.kind !== "echo");  // echoes have their own list
  const warnings = report?.warnings ?? shown.solution?.warnings ?? [], content = JSON.stringify([alerts, warnings]);
  if (content === shown.alerts) return;
  shown.alerts = content;
  const when = alert => alert.time_s == null ? "" : `${duration(alert.time_s)} in: `;
  const items = [
    ...[...alerts].reverse().map(alert => element("li", sentence(when(alert) + alert.text), alert.kind)),
    ...warnings.map(text => element("li", sentence(text))),
  ];
  byId("alerts").replaceChildren(...(items.length ? items : [element("p", "None", "quiet")]));
}

function showStatus(status) {
  const { state, taken, planned, received } = shown.status = status, running = state === "scanning" || state === "paused";
  byId("state").textContent = state === "complete" && !status.final ? "solving" : state;
  byId("state").dataset.state = state;
  Object.assign(byId("progress"), { max: planned, value: taken });
  const left = status.seconds_left ? `, ${duration(status.seconds_left)} left` : "";
  byId("count").textContent = shown.about.laps > 1 ? `lap ${Math.ceil(received / planned)}` : `${taken} of ${planned} samples${left}`;
  const axes = status.axes.map((value, i) => {
    const [name, unit] = shown.about.axes[i];
    return `${name} ${unit === "m" ? figure(value, " m", 3) : figure(value, "°")}`;
  });
  const faults = [[status.retries, "retries"], [status.dropped, "bad messages dropped"]].filter(([count]) => count);
  byId("axes").textContent = [...axes, ...faults.map(fault => fault.join(" "))].join("  ·  ");
  byId("pause").disabled = state !== "scanning";
  byId("continue").disabled = state !== "paused";
  byId("stop").disabled = !running;
  byId("again").hidden = !(running && shown.about.controls && status.alerts.some(({ kind }) => kind === "room" || kind === "signal"));
  if (document.activeElement !== byId("frequency")) byId("frequency").selectedIndex = status.column;
  if (document.activeElement !== byId("antenna-state")) byId("antenna-state").selectedIndex = status.antenna_state;
  const named = (hz, name) => name == null ? gigahertz(hz) : `state ${name} at ${gigahertz(hz)}`;
  const solved = shown.solution && named(shown.solution.summary.freq_hz, shown.solution.state);
  const wanted = named(shown.about.freq_hz[status.column], shown.about.states?.[status.antenna_state]);
  showProblem(solved && solved !== wanted ? `${status.problem || `Solving ${wanted}`}; the plots still show ${solved}` : status.problem);
  showAlerts();
}

function showProblem(text) {
  byId("problem").hidden = !text;
  byId("problem").textContent = text && sentence(text);
}

const cells = (tag, texts) => element("tr", texts.map(text => element(tag, text)));

function showAbsorber({ waves, withheld }) {
  const surfaces = withheld ? [] : waves?.surfaces ?? [], all = surfaces.length > 1 ? [{ name: "all of these", ...waves.together }] : [];
  const rows = [...surfaces, ...all].map(one => cells("td", [sentence(one.name), figure(one.this_db, " dB"), figure(one.any_db, " dB")]));
  byId("absorber").replaceChildren(...(rows.length ? [cells("th", ["Surface", "This antenna", "Any antenna"]), ...rows] : []));
  byId("no-absorber").textContent = rows.length
    ? "How far the echoes' power would fall: in this antenna's samples at this frequency, and at the AUT's place whatever stands there. The figures are typically good to 1 dB; large ones, and that of the wall behind the AUT, may be several dB too low. Left and right are seen from the AUT, facing the probe."
    : !waves ? "None is known." : withheld ? sentence(withheld) : waves.profile ? "No surface would gain half a decibel." : "Without the room's delays, no surface can be named.";
  const heard = surfaces.filter(one => one.this_db >= waves.worth_db).map(one => `${one.name}, by ${figure(one.this_db, " dB")}`);
  byId("advice").hidden = !heard.length;
  byId("worth").textContent = `To lower the echoes in this scan: ${heard.join("; ")}.`;
}

function showSolution(solution, views = key => solution.views[key]) {
  const { summary, echoes } = shown.solution = solution;
  Object.assign(shown, { views, count: shown.count + 1 });
  byId("figures").replaceChildren(...Object.entries(keyFigures(summary)).map(([name, value]) => element("div", [name, element("b", value)])));
  byId("echoes").replaceChildren(...(echoes ?? []).map(echo => element("li", sentence(echo.text.replace(/^echo (at )?/, "")))));
  byId("no-echoes").textContent = !echoes ? "These samples cannot show where echoes come from." : echoes.length ? "" : "None found";
  byId("withheld").textContent = byId("withheld-too").textContent = solution.withheld ? `No metrics yet: ${solution.withheld}` : "";
  byId("room-note").hidden = !solution.waves;
  showAbsorber(solution);
  const rows = (report?.table ?? [summary]).map(entry => ({
    "Frequency": gigahertz(entry.freq_hz), ...keyFigures(entry),
    "Cross-polar": figure(entry.cross_polar_db, " dB"), "Axial ratio": figure(entry.axial_ratio_db, " dB"),
    "Front to back": figure(entry.front_to_back_db, " dB"), "Beam efficiency": figure(entry.beam_efficiency && 100 * entry.beam_efficiency, " %", 0),
    "Phase centre (mm)": entry.phase_center_m?.map(part => figure(part && 1e3 * part, "")).join(", ") ?? "–",
  }));
  byId("metrics").replaceChildren(cells("th", Object.keys(rows[0])), ...rows.map(row => cells("td", Object.values(row))));
  const scan = `${summary.geometry}, ${summary.samples} samples, ${summary.transform} transform`;
  fillTable("method", [["scan", scan], ...Object.entries(summary.steps), ["residual", figure(summary.residual_db, " dB", 0)], ...budgetRows(summary)]);
  drawView();
}

// Only the view in sight is drawn, which keeps the browser out of the scan's way.
function drawView() {
  for (const id of PLACES[shown.view] ?? []) showView(id, shown.views?.(id) ?? nothing("Waiting for the first result"));
  if (shown.view === "samples") showView("near-field", (report ? shown.views?.("near-field") : shown.nearField) ?? nothing("No samples yet"));
  if (shown.view === "band") showBand();
  // A scan that has been stopped takes its server with it, so then these are fetched while they can be.
  if (shown.view === "pattern" || (shown.status && shown.status.state !== "scanning")) showChosen();
}

const answers = {};

// One request at a time for each place; the newest wish is served when the last is answered.
async function showAnswer(id, wish, fetchView, drawIt) {
  shown.asked[id] = { wish, fetchView, drawIt };
  const slot = answers[id] ??= {};
  if (slot.isBusy) return;
  slot.isBusy = true;
  while (slot.wish !== shown.asked[id].wish) {
    const asked = shown.asked[id];
    slot.view = await asked.fetchView().catch(() => nothing("No contact with echorange; `echorange watch` on the run shows this again"));
    slot.wish = asked.wish;
    if (byId(id).offsetParent) asked.drawIt(slot.view);
    slot.isDrawn = true;
  }
  if (!slot.isDrawn && byId(id).offsetParent) shown.asked[id].drawIt(slot.view);
  slot.isBusy = slot.isDrawn = false;
}

function showChosen() {
  const value = name => byId(`choose-${name}`).value, cut = byId("any-cut").value.trim().replaceAll("|", " ") || value("cut");
  const chosen = { "chosen-cuts": [value("axes"), cut], map: [value("projection"), ""], surface: ["3d", ""] };
  for (const [id, [view, along]] of Object.entries(chosen)) {
    if (!shown.solution) { showView(id, nothing("Waiting for the first result")); continue; }
    const key = [view, value("show"), along, value("unit")].join("|");
    const fetchView = async () => report ? shown.views(key) : call(`view/${encodeURIComponent(key)}`);
    showAnswer(id, `${key} ${shown.count}`, fetchView, id === "chosen-cuts" ? showCuts : one => showView(id, one));
  }
}

// Held curves stay, in grey, on whichever panels have the same cut and axes.
function showCuts(view) {
  shown.cut = view;
  const isLike = (a, b) => a.kind === b.kind && a.title.split(" (")[0] === b.title.split(" (")[0] && a.x.label === b.x.label && a.y.label === b.y.label;
  const held = panel => shown.held?.panels.find(one => isLike(one, panel))?.lines.filter(line => line.name !== "untreated") ?? [];
  const faded = line => ({ ...line, name: `${shown.held.heading}, ${line.name}`, colour: "#64748b", low: null, high: null });
  const panels = view.panels.map(panel => ({ ...panel, lines: [...held(panel).map(faded), ...panel.lines] }));
  const isMissed = shown.held && view.panels.some(panel => !held(panel).length);
  showView("chosen-cuts", { ...view, panels, notes: [...view.notes, ...(isMissed ? ["What is held has other cuts or axes; choose a fixed cut to compare."] : [])] });
}

function showBand() {
  if (report) return showView("over-frequency", report.band);
  const wish = `${shown.status?.final} ${shown.solution?.state}`;
  if (answers["over-frequency"]?.wish !== wish) showView("over-frequency", nothing("Solving"));
  showAnswer("over-frequency", wish, () => call("band"), view => showView("over-frequency", view));
}

function choose(view) {
  shown.view = view;
  for (const button of document.querySelectorAll("nav button")) {
    button.classList.toggle("chosen", button.dataset.view === view);
    byId(button.dataset.view).hidden = button.dataset.view !== view;
  }
  drawView();
}

async function call(route, method = "GET") {
  const reply = await fetch(`api/${route}`, { method, headers: { "X-Token": location.hash.slice(1) } });
  const data = await reply.json();
  if (!reply.ok) throw new Error(data.error);
  return data;
}

async function follow() {
  let solution = 0, nearField = "", nearFieldAt = 0;
  for (;; await new Promise(resolve => setTimeout(resolve, POLL_MS))) {
    try {
      if (!shown.about) showAbout(await call("about"));
      const status = await call("status"), field = `${status.received} ${status.column} ${status.antenna_state}`;
      const hasMovedOn = status.final !== shown.status?.final || status.state !== shown.status?.state;
      showStatus(status);
      if (hasMovedOn) drawView();
      if (status.solution !== solution) {
        showSolution(await call("shown"));
        showStatus(status);  // which names the solution that is shown
      }
      solution = status.solution;
      const isWanted = shown.view === "samples" || status.state !== "scanning";  // the server may soon be gone
      if (isWanted && field !== nearField && Date.now() - nearFieldAt > NEAR_FIELD_MS) {
        shown.nearField = await call("samples");
        if (shown.view === "samples") showView("near-field", shown.nearField);
        [nearField, nearFieldAt] = [field, Date.now()];
      }
    } catch (error) {
      if (!(error instanceof TypeError && /fetch|network|load/i.test(error.message))) showProblem(error.message);
      else if (!shown.status?.final) showProblem("No contact with echorange; this is the last that was heard");
      for (const button of byId("controls").children) button.disabled = true;
    }
  }
}

async function showReported(index) {
  byId("frequency").selectedIndex = index;
  const views = await unpack(report.solutions[index].shelf);
  if (byId("frequency").selectedIndex === index) showSolution(report.solutions[index], views);
}

const post = route => call(route, "POST").catch(error => alert(error.message));
for (const button of document.querySelectorAll("nav button")) button.onclick = () => choose(button.dataset.view);
for (const action of ["pause", "continue", "again"]) byId(action).onclick = () => post(action);
byId("stop").onclick = () => confirm("Stop the scan? It can be resumed from the command line.") && post("stop");
for (const control of document.querySelectorAll("#menu :is(select, input)")) control.onchange = showChosen;
byId("choose-cut").addEventListener("input", () => { byId("any-cut").value = ""; });
byId("hold").onclick = () => {
  shown.held = shown.held ? null : shown.cut;
  byId("hold").textContent = shown.held ? "Release" : "Hold";
  showChosen();
};
byId("frequency").onchange = ({ target }) => report ? showReported(target.selectedIndex) : post(`frequency/${target.selectedIndex}`);
byId("antenna-state").onchange = ({ target }) => post(`state/${target.selectedIndex}`);

document.body.classList.toggle("report", Boolean(report));
choose("overview");
if (report) {
  showAbout(report.about);
  showReported(report.solutions.length >> 1);
  showAlerts();
} else {
  follow();
}
