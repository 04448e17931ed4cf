// The page of one view.
"use strict";

const view = JSON.parse(byId("report").textContent);
document.title = view.heading || "echorange";
byId("name").textContent = view.heading;
byId("facts").textContent = view.facts.join("  ·  ");
byId("alerts").replaceChildren(...view.warnings.map(text => element("li", sentence(text))));
showView("view", view);
