// Each plot is drawn in a task of its own, so that the verdict shows at once.
for (const [index, source] of document.querySelectorAll('script[data-kind="plot"]').entries()) {
  setTimeout(() => {
    const NARROW = 460, { data, layout } = JSON.parse(source.textContent), plot = source.parentElement;

    // A file has the same size on any screen. At four times that, a PNG has 300 dots to the inch across a page.
    const size = plot.classList.contains("wide") ? { width: 900, height: 260 } : { width: 600, height: 420 };
    const forPaper = structuredClone({ data, layout });
    const name = `figure${index + 1}-${layout.title.text || layout.yaxis.title.text}`;
    for (const [format, scale] of [["svg", 1], ["png", 4]]) {
      addSaveButton(plot.nextElementSibling, name, format, () => Plotly.toImage(forPaper, { format, scale, ...size }));
    }

    if (plot.clientWidth < NARROW) {
      layout.legend = { orientation: "h", y: -0.25, font: { size: 11 } };
      layout.title.font.size = 13;
      layout.margin.l = 45;
      layout.margin.r = 5;
    }

    Plotly.newPlot(plot, data, layout, { responsive: true, displaylogo: false, modeBarButtonsToRemove: ["toImage"] });
  });
}
