// Draws the views of acq/views/panels.py, and saves them.
"use strict";

const LINE_PX = 1.8, DOT_PX = 5, RADIANS = Math.PI / 180;
const SAVED = { width: 700, height: 520, scale: 3, letters: 105 };
const LEGEND_BELOW = { orientation: "h", x: 0.5, xanchor: "center", yref: "container", y: 0, yanchor: "bottom" };
const byId = id => document.getElementById(id);
const sentence = text => text[0].toUpperCase() + text.slice(1);
const nothing = reason => ({ panels: [], notes: [reason] });
// Plotly reads labels as markup, and they hold users' names.
const plain = text => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const resizing = new ResizeObserver(all => all.forEach(({ target }) => target.data && target.offsetParent && Plotly.Plots.resize(target)));

function element(tag, content, className) {
  const made = document.createElement(tag);
  made.append(...[content].flat());
  if (className) made.className = className;
  return made;
}

function showView(id, view) {
  const holder = byId(id);
  if (!holder.firstChild) holder.append(element("div", [], "panels"), element("p", [], "note"));
  const [frames, note] = holder.children;
  for (const spare of [...frames.children].slice(view.panels.length)) {
    resizing.unobserve(spare.lastChild);
    Plotly.purge(spare.lastChild);
    spare.remove();
  }
  while (frames.children.length < view.panels.length) frames.append(newFrame());
  note.textContent = view.notes.map(text => view.panels.length ? text : sentence(text)).join(" ");
  view.panels.forEach((panel, i) => {
    const [title, , canvas] = frames.children[i].children, [traces, layout] = { graph, polar, solid }[panel.kind](panel);
    title.textContent = panel.title;
    canvas.about = { title: [view.heading, panel.title].filter(Boolean).join("  ·  "), notes: view.notes.join(" "), id };
    // Zoom is kept while results come in, but not onto other axes. A finger on a plot scrolls the page.
    const uirevision = [panel.kind, panel.title, panel.x.label, panel.y.label, panel.grid?.axis.label].join();
    const isTouch = matchMedia("(pointer: coarse)").matches && panel.kind !== "solid";
    draw(canvas, traces, { ...layout, uirevision, showlegend: traces.some(trace => trace.showlegend), ...(isTouch && { dragmode: false }) });
  });
}

function newFrame() {
  const canvas = element("div", [], "canvas");
  const buttons = ["png", "svg"].map(format => Object.assign(element("button", format.toUpperCase()), {
    title: `Save this plot as ${format.toUpperCase()}`, onclick: () => save(canvas, format),
  }));
  resizing.observe(canvas);
  return element("div", [element("h3", []), element("span", buttons), canvas], "panel");
}

// The file carries what the page says round the plot.
function save({ data, layout, about }, format) {
  const name = byId("name").textContent, title = about.title.startsWith(name) ? about.title : [name, about.title].filter(Boolean).join("  ·  ");
  const lines = [about.notes, byId("withheld")?.textContent].join(" ").match(new RegExp(`\\S.{0,${SAVED.letters}}(?=\\s|$)`, "g")) ?? [];
  const heading = { text: plain(title), subtitle: { text: lines.map(plain).join("<br>") }, font: { size: 13 }, yref: "container", y: 0.97, yanchor: "top" };
  const margin = { ...layout.margin, t: layout.margin.t + 45 + 18 * lines.length, l: layout.margin.l + 10, b: layout.margin.b + 45 };
  const filename = (title || about.id).replace(/[^\p{L}\p{N}.=+-]+/gu, "_").replace(/^_|_$/g, "").slice(0, 120);
  return Plotly.downloadImage({ data, layout: { ...layout, title: heading, margin, legend: LEGEND_BELOW } }, { ...SAVED, scale: format === "png" ? SAVED.scale : 1, format, filename });
}

const along = ({ label, limits, step }, more) => axis(plain(label), { ...(limits && { range: [...limits] }), ...(step && { dtick: step }), ...more });

// Runs of indices [first, last] over which the values are known.
function known(values) {
  const found = [];
  values.forEach((value, i) => {
    if (value === null) return;
    if (found.at(-1)?.[1] === i - 1) found.at(-1)[1] = i; else found.push([i, i]);
  });
  return found;
}

// `place` turns x and y into a trace's coordinates.
function curves({ lines, y }, place) {
  const isNamed = lines.some(({ name }) => name && name !== "total" && !y.label.startsWith(name));
  const first = lines.findIndex(line => line.low);
  return lines.flatMap((line, i) => {
    const stretches = known(line.low ?? []).map(([a, b]) => [line.x, line.high, line.low].map(values => values.slice(a, b + 1)));
    const bands = stretches.map(([x, high, low], n) => ({
      ...place([...x, ...[...x].reverse()], [...high, ...low.reverse()]), mode: "none", fill: "toself", fillcolor: `${line.colour}33`,
      name: "error estimate", legendgroup: "error", showlegend: i === first && !n, hoverinfo: "skip",
    }));
    return [...bands, {
      ...place(line.x, line.y), name: plain(line.name), showlegend: isNamed && Boolean(line.name), hoverlabel: { namelength: -1 },
      mode: [line.width && "lines", line.dot && "markers"].filter(Boolean).join("+"),
      line: { color: line.colour, dash: line.dash === "dash" ? "7px,3px" : line.dash, width: LINE_PX * line.width }, marker: { color: line.colour, size: DOT_PX * line.dot },
    }];
  });
}

function colouring({ axis: { label, step }, colours }) {
  return {
    colorscale: colours.map((colour, i) => [i / (colours.length - 1), colour]),
    colorbar: { thickness: 10, outlinewidth: 0, xpad: 2, title: { text: plain(label), side: "right" }, ...(step && { dtick: step }) },
  };
}

function graph(panel) {
  const { grid, marks, gaps, x, y } = panel, traces = curves(panel, (x, y) => ({ x, y }));
  if (grid) {
    const [zmin, zmax] = grid.axis.limits;
    traces.unshift({ type: "heatmap", x: grid.x, y: grid.y, z: grid.values, zmin, zmax, hoverongaps: false, zsmooth: grid.is_smooth && "best", name: "", ...colouring(grid) });
  }
  const share = value => x.limits ? (value - x.limits[0]) / (x.limits[1] - x.limits[0]) : 0.5;
  traces.push(...marks.map(mark => ({
    x: [mark.x], y: [mark.y], text: [plain(mark.text)], mode: mark.symbol === "none" ? "text" : "markers+text", hoverinfo: "skip", showlegend: false, cliponaxis: false,
    marker: mark.symbol === "disc" ? { size: 16, color: mark.colour } : { symbol: "cross-thin", size: 9, line: { color: mark.colour, width: 1.5 } },
    textposition: mark.symbol === "disc" ? "middle center" : `${mark.is_below ? "bottom" : "top"} ${share(mark.x) < 0.12 ? "right" : share(mark.x) > 0.88 ? "left" : "center"}`,
    textfont: mark.symbol === "disc" ? { color: "#fff" } : { color: mark.colour, ...(grid && { shadow: "0 0 3px #000" }) },
  })));
  const shapes = gaps.map(([x0, x1]) => ({
    type: "rect", yref: "paper", x0, x1, y0: 0, y1: 1, fillcolor: GREY, line: { width: 0 }, layer: "below", label: { text: share(x1) - share(x0) > 0.2 ? "not valid" : "" },
  }));
  const both = { showgrid: !grid, ...(panel.is_to_scale && grid && { constrain: "domain" }) };
  const margin = { l: 45, r: 14, t: 10, b: 36 };
  return [traces, { xaxis: along(x, both), yaxis: along(y, { ...both, ...(panel.is_to_scale && { scaleanchor: "x" }) }), shapes, margin, plot_bgcolor: grid ? GREY : "#fff" }];
}

function polar(panel) {
  const { x, y, gaps } = panel, [floor, top] = y.limits;
  const place = (theta, r) => ({ type: "scatterpolar", theta, r: r.map(level => level === null ? null : Math.max(level, floor)) });
  const wedges = gaps.map(([a, b], n) => {
    const arc = Array.from({ length: 61 }, (_, i) => a + (b - a) * i / 60);
    return { ...place([a, ...arc], [floor, ...arc.map(() => top)]), mode: "none", fill: "toself", fillcolor: `${GREY}bb`, name: "not valid", showlegend: !n, hoverinfo: "skip" };
  });
  const ticks = Array.from({ length: 360 / x.step }, (_, i) => x.limits[1] - i * x.step).map(tick => tick % 360);
  const angularaxis = {
    gridcolor: GREY, linecolor: "#94a3b8", tickvals: ticks.map(tick => (tick + 360) % 360), ticktext: ticks.map(tick => `${tick}°`.replace("-", "−")),
    ...(panel.is_from_the_top && { rotation: 90, direction: "clockwise" }),
  };
  const radialaxis = { range: [floor, top], dtick: y.step, gridcolor: GREY, showline: false, ticklen: 3, angle: 0, tickangle: 0, tickfont: { size: 10 } };
  const annotations = [{ text: `${plain(y.label)} against<br>${plain(x.label)}`, xref: "paper", yref: "paper", x: 0.5, y: 0, yanchor: "top", yshift: -20, showarrow: false }];
  return [[...wedges, ...curves(panel, place)], { polar: { angularaxis, radialaxis }, annotations, margin: { l: 36, r: 36, t: 24, b: 54 }, legend: { orientation: "h", x: 0, y: 1.12, yanchor: "bottom" } }];
}

function solid({ grid, eye_deg }) {
  const [cmin, cmax] = grid.axis.limits;
  const out = part => grid.values.map((row, i) => row.map((level, j) =>
    level === null ? null : Math.max(level - cmin, 0) / (cmax - cmin) * part(grid.y[i] * RADIANS, grid.x[j] * RADIANS)));
  const surface = {
    type: "surface", x: out((t, p) => Math.sin(t) * Math.cos(p)), y: out((t, p) => Math.sin(t) * Math.sin(p)), z: out(Math.cos),
    surfacecolor: grid.values.map(row => row.map(level => level ?? cmin)), cmin, cmax, ...colouring(grid), hoverinfo: "skip", lighting: { ambient: 0.85, specular: 0.05 },
  };
  const rods = [..."xyz"].map(name => ({
    type: "scatter3d", mode: "lines+text", x: [0, 0], y: [0, 0], z: [0, 0], [name]: [0, 1.25], text: ["", name], line: { color: "#334155", width: 3 }, hoverinfo: "skip", showlegend: false,
  }));
  const [theta, phi] = eye_deg.map(angle => angle * RADIANS), far = 1.3;
  const eye = { x: far * Math.sin(theta) * Math.cos(phi), y: far * Math.sin(theta) * Math.sin(phi), z: far * Math.cos(theta) };
  const side = { visible: false, range: [-1.4, 1.4] };
  const scene = { xaxis: side, yaxis: side, zaxis: side, aspectmode: "cube", camera: { eye } };
  return [[surface, ...rods], { scene, margin: { l: 0, r: 0, t: 0, b: 0 } }];
}
