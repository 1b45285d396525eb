// Each plot is drawn in a task of its own, so that the verdict shows at once.
for (const source of document.querySelectorAll('script[data-kind="plot"]')) {
  setTimeout(() => {
    const figure = JSON.parse(source.textContent);
    Plotly.newPlot(source.parentElement, figure.data, figure.layout, { responsive: true, displaylogo: false });
  });
}
