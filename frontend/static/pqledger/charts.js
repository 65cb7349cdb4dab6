// Draws every figure that the server left as JSON, also in parts that htmx brings later.
"use strict";

const CHART_CONFIG = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d"],
};

function drawCharts() {
  for (const figure of document.querySelectorAll("figure.chart")) {
    const plot = figure.querySelector("div");
    if (plot.data || !plot.checkVisibility()) continue;
    const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
    Plotly.newPlot(plot, data, layout, CHART_CONFIG).then(() => {
      figure.dataset.drawn = "";
      // A trace whose points lead somewhere carries their addresses in `meta.links`.
      plot.on("plotly_click", ({ points: [point] }) => {
        const link = point.data.meta?.links?.[point.pointIndex];
        if (link) location.assign(link);
      });
    });
  }
}

drawCharts();
document.addEventListener("htmx:afterSettle", drawCharts);
// A chart inside a closed <details> has no width to be drawn in until that opens.
document.addEventListener("toggle", drawCharts, true);
document.addEventListener("htmx:beforeCleanupElement", ({ target }) => {
  if (target.classList?.contains("js-plotly-plot")) Plotly.purge(target);
});

// A button that copies the first chart's visible time range into its form's NAME_start and NAME_stop.
document.addEventListener("click", ({ target }) => {
  const name = target.dataset?.takesRange;
  const range = name && document.querySelector(".js-plotly-plot")?.layout.xaxis.range;
  if (!range) return;
  ["start", "stop"].forEach((end, position) => {
    const [day, clock = "00:00"] = range[position].split(" ");
    target.form.elements[`${name}_${end}`].value = `${day}T${clock.slice(0, 12)}`;
  });
});
