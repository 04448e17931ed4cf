// Each plot, from the data of acq/live/views.py. Plotly reads labels as markup, so users' text never enters one.
"use strict";

const BLUE = "#1d63b8", ORANGE = "#e8863a", RED = "#c2410c", GREY = "#e5e9ef";
const FLOOR = -60, ROOM_DEPTH = 25;
const NO_WAVES = "No room has been learnt from these samples.", NO_DELAYS = "This room was learnt without its delays";

function axis(title, more) {
  return { title: { text: title, standoff: 4 }, gridcolor: GREY, zeroline: false, automargin: true, ...more };
}

function draw(id, traces, layout) {
  const common = {
    margin: { l: 45, r: 10, t: 22, b: 36 }, font: { size: 11, color: "#334155", family: "system-ui, sans-serif" },
    showlegend: false, legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom" },
    uirevision: traces.length ? "kept" : "empty",
  };
  return Plotly.react(id, traces, { ...common, ...layout }, { displayModeBar: false, responsive: true });
}

function blank(id, text) {
  const annotations = [{ text, xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false, font: { size: 13, color: "#64748b" } }];
  return draw(id, [], { xaxis: { visible: false }, yaxis: { visible: false }, annotations });
}

// The layout of panels side by side, and for each the names of its axes.
function panels(titles, xaxis, yaxis) {
  const layout = { annotations: [], shapes: [] }, width = 1 / titles.length;
  const axes = titles.map((text, i) => {
    const n = i ? i + 1 : "", domain = [i * width + (i ? 0.035 : 0), (i + 1) * width - (i + 1 < titles.length ? 0.035 : 0)];
    layout[`xaxis${n}`] = { ...structuredClone(xaxis), domain, anchor: `y${n}` };
    layout[`yaxis${n}`] = { ...structuredClone(yaxis), anchor: `x${n}` };
    layout.annotations.push({ text, xref: "paper", yref: "paper", x: domain[0], xanchor: "left", y: 1, yanchor: "bottom", showarrow: false });
    return { xaxis: `x${n}`, yaxis: `y${n}` };
  });
  return [layout, axes];
}

function line(x, y, name, more) {
  const style = name === "untreated" ? { color: ORANGE, width: 1 } : { color: BLUE, width: 1.8 };
  return { x, y, name, legendgroup: name, mode: "lines", line: style, ...more };
}

function heatmap(x, y, z, floor, more) {
  const colorbar = { thickness: 10, ticksuffix: " dB", outlinewidth: 0, xpad: 2 };
  return { type: "heatmap", x, y, z, zmin: floor, zmax: 0, colorscale: "Viridis", colorbar, hoverongaps: false, ...more };
}

// Runs of indices [first, last] over which a test holds.
function runs(values, test) {
  const found = [];
  values.forEach((value, i) => {
    if (!test(value)) return;
    if (found.length && found.at(-1)[1] === i - 1) found.at(-1)[1] = i; else found.push([i, i]);
  });
  return found;
}

function drawCuts({ cuts, withheld }) {
  if (!cuts.length) return blank("cuts", "No direction is valid yet");
  const titles = cuts.map(cut => cut.name === "cut" ? "" : `${cut.name} plane`);
  const top = Math.max(1, ...cuts.flatMap(cut => cut.untreated ?? [])) + 2;
  const [layout, axes] = panels(titles, axis(`angle from the ${withheld ? "highest point so far" : "peak"} (°)`, { range: [-180, 180], dtick: 45 }), axis("dB", { range: [FLOOR - 4, top] }));
  const traces = cuts.flatMap((cut, i) => {
    const mine = { ...axes[i], showlegend: i === 0 }, band = { x: [], y: [] };
    for (const [a, b] of runs(cut.corrected, level => level === null)) {
      layout.shapes.push({ type: "rect", xref: mine.xaxis, yref: "paper", x0: cut.angle[a], x1: cut.angle[b], y0: 0, y1: 1, fillcolor: GREY, line: { width: 0 }, layer: "below", label: { text: b - a > cut.angle.length / 7 ? "not valid" : "" } });
    }
    for (const [a, b] of runs(cut.high ?? [], level => level !== null)) {
      const x = cut.angle.slice(a, b + 1);
      band.x.push(...x, ...[...x].reverse(), null);
      band.y.push(...cut.high.slice(a, b + 1), ...cut.low.slice(a, b + 1).reverse(), null);
    }
    return [
      cut.high && { ...band, ...mine, name: "error band", legendgroup: "band", mode: "none", fill: "toself", fillcolor: "#1d63b833", hoverinfo: "skip" },
      cut.untreated && line(cut.angle, cut.untreated, "untreated", mine),
      line(cut.angle, cut.corrected, cut.untreated ? "corrected" : "far field", mine),
    ].filter(Boolean);
  });
  return draw("cuts", traces, { ...layout, showlegend: true });
}

function drawSky({ waves, echoes }, _, id = "sky") {
  if (!waves) return blank(id, NO_WAVES);
  const { azimuth, elevation, level } = waves.map, top = Math.ceil(Math.max(...level.flat())), degrees = 180 / Math.PI;
  const bearing = ([x, y, z]) => ({ azimuth: degrees * Math.atan2(y, x), elevation: degrees * Math.atan2(z, Math.hypot(x, y)) });
  const marks = (places, more) => ({ x: places.map(one => one?.azimuth), y: places.map(one => one?.elevation), mode: "markers+text", hoverinfo: "skip", textfont: { color: "#fff", shadow: "0 0 3px #000" }, ...more });
  const listed = (echoes ?? []).map(echo => echo.direction && bearing(echo.direction)), named = [{ ...waves.probe, name: "probe" }, ...(id === "sky" ? waves.surfaces : [])];
  const traces = [
    heatmap(azimuth, elevation, level, top - ROOM_DEPTH, { zmax: top, zsmooth: "fast" }),
    marks(named, {
      text: named.map(one => one.name), marker: { symbol: "cross-thin", size: 9, line: { color: "#fff", width: 1.5 } },
      textposition: named.map((one, n) => `${n ? "top" : "bottom"} ${one.azimuth > 140 ? "right" : one.azimuth < -140 ? "left" : "center"}`),
    }),
    ...(id === "sky" ? [] : [marks(listed, { text: listed.map((_, n) => `${n + 1}`), marker: { size: 15, color: RED }, cliponaxis: false })]),
  ];
  // Azimuth rises to the left, as it does for someone who stands at the AUT.
  return draw(id, traces, { xaxis: axis("azimuth (°)", { range: [180, -180], dtick: 45, showgrid: false }), yaxis: axis("elevation (°)", { range: [-90, 90], dtick: 45, showgrid: false }), margin: { l: 45, r: 10, t: 8, b: 36 } });
}

function drawProfile({ waves }) {
  if (!waves?.profile) return blank("profile", waves ? NO_DELAYS : NO_WAVES);
  const { extra_path_m: paths, level } = waves.profile, top = Math.max(...level);
  const annotations = [...waves.surfaces].sort((a, b) => a.extra_path_m - b.extra_path_m).map((one, n) => ({
    text: one.name, x: one.extra_path_m, y: level[paths.findIndex(path => path >= one.extra_path_m)], ax: 0, ayref: "y", ay: top + 20 - 5 * (n % 4), arrowhead: 0, arrowwidth: 1, arrowcolor: "#94a3b8",
  }));
  return draw("profile", [line(paths, level, "echoes")], { xaxis: axis("extra path (m); 0.3 m is 1 ns"), yaxis: axis("dB", { range: [top - ROOM_DEPTH - 5, top + 23] }), annotations });
}

function drawRoom(solution) {
  if (solution.waves) return drawSky(solution, null, "room");
  const { room, echoes } = solution;
  const size = Math.max(...room.probe.map(point => Math.hypot(...point)), 2 * room.aut_radius, 0.1);
  const places = (echoes ?? []).map(echo => echo.position_m ?? echo.direction?.map(part => 2.5 * size * part) ?? null);
  const [layout, axes] = panels(["from above", "from the side"], axis("x (m)"), axis(""));
  const traces = [1, 2].flatMap((up, i) => {
    const { xaxis, yaxis } = axes[i], flat = points => ({ x: points.map(p => p?.[0]), y: points.map(p => p?.[up]), xaxis, yaxis });
    const vertical = layout[yaxis.replace("y", "yaxis")], r = Math.max(room.aut_radius, size / 30);
    Object.assign(vertical, { scaleanchor: xaxis, title: { text: up === 1 ? "y (m)" : "z (m)", standoff: 2 } });
    layout.shapes.push({ type: "circle", xref: xaxis, yref: yaxis, x0: room.aut[0] - r, x1: room.aut[0] + r, y0: room.aut[up] - r, y1: room.aut[up] + r, fillcolor: BLUE, line: { width: 0 } });
    const edgeOn = room.plates.filter(plate => Math.abs(plate.normal[3 - up]) < 0.1).flatMap(({ point, normal }) =>
      [-1, 1].map(way => point.map((part, a) => part + way * size * (a === 0 ? normal[up] : a === up ? -normal[0] : 0))).concat([null]));
    return [
      { ...flat(room.probe), name: "probe", mode: "markers", marker: { size: room.probe.length > 20 ? 2.5 : 8, color: "#94a3b8" } },
      { ...flat(edgeOn), name: "plate", mode: "lines", line: { color: "#334155", width: 3 } },
      { ...flat(places.flatMap(place => place ? [room.aut, place, null] : [])), mode: "lines", hoverinfo: "skip", line: { color: RED, width: 1, dash: "dot" } },
      {
        ...flat(places), name: "echo", mode: "markers+text", text: places.map((_, n) => `${n + 1}`), textfont: { color: "#fff" }, cliponaxis: false,
        marker: { size: 18, color: (echoes ?? []).map(echo => echo.position_m ? RED : ORANGE) },
      },
    ];
  });
  return draw("room", traces, layout);
}

function drawConvergence({ convergence, levels_only }) {
  const known = (convergence ?? []).filter(point => point.error_db !== null);
  if (!known.length) return blank("convergence", levels_only ? "An estimate needs phase" : "No estimate yet");
  const trace = line(known.map(point => point.samples), known.map(point => point.error_db), "estimate", { mode: "lines+markers" });
  return draw("convergence", [trace], { xaxis: axis("samples", { rangemode: "tozero" }), yaxis: axis("dB", { rangemode: "tozero" }) });
}

function drawSurface({ surface, cuts }, wanted) {
  const which = (surface ?? cuts[0])?.[wanted] ? wanted : "corrected", depth = 40;
  if (!surface) {
    if (!cuts.length) return blank("surface", "No direction is valid yet");
    const trace = { ...line(null, null, which), type: "scatterpolar", theta: cuts[0].angle, r: cuts[0][which].map(level => level === null ? null : Math.max(level, -depth)) };
    return draw("surface", [trace], { polar: { radialaxis: { range: [-depth, 0], dtick: 10, ticksuffix: " dB" }, angularaxis: { rotation: 90 } } });
  }
  const radians = Math.PI / 180, phi = [...surface.phi, 360], level = surface[which].map(row => [...row, row[0]]);
  const along = part => level.map((row, i) => row.map((db, j) =>
    db === null ? null : Math.max(db + depth, 0) / depth * part(surface.theta[i] * radians, phi[j] * radians)));
  const trace = {
    ...heatmap(along((t, p) => Math.sin(t) * Math.cos(p)), along((t, p) => Math.sin(t) * Math.sin(p)), along(Math.cos), -depth),
    type: "surface", surfacecolor: level, cmin: -depth, cmax: 0, hoverinfo: "skip", lighting: { ambient: 0.85, specular: 0.05 },
  };
  const side = text => ({ title: { text }, showticklabels: false, showspikes: false, gridcolor: GREY });
  const scene = { xaxis: side("x"), yaxis: side("y"), zaxis: side("z"), aspectmode: "data", camera: { eye: { x: 2.2, y: -1.3, z: 1.1 } } };
  return draw("surface", [trace], { scene, margin: { l: 0, r: 0, t: 0, b: 0 } });
}

function drawMap({ surface }, wanted) {
  if (!surface) return blank("map", "A single cut has no map");
  const layout = { plot_bgcolor: GREY, xaxis: axis("φ (°)", { dtick: 45, showgrid: false }), yaxis: axis("θ (°)", { dtick: 45, range: [180, 0], showgrid: false }) };
  return draw("map", [heatmap(surface.phi, surface.theta, surface[wanted] ?? surface.corrected, -50)], layout);
}

function drawModes({ modes, levels_only }) {
  if (!modes) return blank("modes", levels_only ? "Modes need phase" : "No direction is valid yet");
  const traces = ["untreated", "corrected"].filter(name => modes[name]).map(name => line(modes.index, modes[name], name));
  return draw("modes", traces, { showlegend: traces.length > 1, xaxis: axis(modes.label), yaxis: axis("share of power (dB)", { range: [-100, 0] }) });
}

function drawNearField(field) {
  if (!field) return blank("near-field", "No samples yet");
  const isRow = field.y.length === 1, isLine = isRow || field.x.length <= 2, downward = field.labels[1].startsWith("θ");
  const [layout, axes] = isLine
    ? panels(field.maps.map(map => map.name), axis(field.labels[isRow ? 0 : 1]), axis("dB", { range: [FLOOR, 3] }))
    : panels(field.maps.map(map => map.name), axis(field.labels[0], { showgrid: false }), axis(field.labels[1], { showgrid: false, autorange: downward ? "reversed" : true }));
  const traces = field.maps.flatMap(({ level }, i) => {
    if (!isLine && field.labels[0].startsWith("x")) layout[axes[i].yaxis.replace("y", "yaxis")].scaleanchor = axes[i].xaxis;
    if (!isLine) return [heatmap(field.x, field.y, level, -50, { ...axes[i], showscale: i === 0 })];
    const curves = isRow ? level : field.x.map((_, j) => level.map(row => row[j]));
    return curves.map(curve => line(isRow ? field.x : field.y, curve, "level", { ...axes[i], mode: "lines+markers", marker: { size: 3 } }));
  });
  return draw("near-field", traces, { ...layout, plot_bgcolor: isLine ? "#fff" : GREY });
}

function drawDelays({ delays, levels_only }) {
  if (!delays) return blank("delays", levels_only ? "Delays need phase" : "Delays need a sweep of 12 frequencies or more");
  const shapes = (delays.gate_ns ?? []).map(x => ({
    type: "line", yref: "paper", x0: x, x1: x, y0: 0, y1: 1, line: { color: "#fff", width: 1.5, dash: "dash" },
  }));
  const annotations = shapes.slice(0, 1).map(() => ({ text: "gate", x: (delays.gate_ns[0] + delays.gate_ns[1]) / 2, yref: "paper", y: 1, yanchor: "bottom", showarrow: false }));
  return draw("delays", [heatmap(delays.ns, delays.sample, delays.level, -70)], { xaxis: axis("ns; 1 ns is 0.3 m of extra path"), yaxis: axis("sample"), shapes, annotations });
}
