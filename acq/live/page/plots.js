// What every page's plots share.
"use strict";

const BLUE = "#1d63b8", ORANGE = "#e8863a", RED = "#c2410c", GREY = "#e5e9ef";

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
