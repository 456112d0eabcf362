// Draws every element that has a data-figure. A plain script, so that the report can embed it.
(() => {
  const CONFIG = { displayModeBar: false, responsive: true };

  function draw(element, { data, layout }) {
    if (layout.meta?.narrow && element.clientWidth < 520) layout.yaxis.ticktext = layout.meta.narrow;
    element.style.height = `${layout.height}px`;
    return Plotly.react(element, data, layout, CONFIG);
  }

  // One at a time, so that the first chart shows at once and the page stays responsive.
  async function drawAll(root) {
    const charts = [...root.querySelectorAll("[data-figure]")].map((element) => {
      const figure = JSON.parse(element.dataset.figure);
      delete element.dataset.figure;
      element.style.height = `${figure.layout.height}px`;
      return [element, figure];
    });
    for (const [element, figure] of charts) {
      await draw(element, figure);
      await new Promise((resolve) => setTimeout(resolve));
    }
  }

  document.addEventListener("click", ({ target }) => {
    const format = target.dataset?.save;
    if (!format) return;
    const plot = target.closest(".chart").querySelector(".plot");
    Plotly.downloadImage(plot, {
      format,
      filename: plot.dataset.name,
      width: Math.max(plot.clientWidth, 640),
      height: plot.clientHeight,
      scale: format === "png" ? 3 : 1,
    });
  });

  window.charts = { draw, drawAll, ready: drawAll(document) };
})();
