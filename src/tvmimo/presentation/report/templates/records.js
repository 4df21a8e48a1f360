// Shows the record that the reader chooses, in each dataset.
function showFigure(figure, plots) {
  const [drawn, legend] = figure.children, slider = figure.querySelector("input");
  drawn.replaceChildren();
  legend.replaceChildren();
  figure.hidden = !plots;
  if (!plots) return;
  if (slider) {
    slider.max = plots[0].frames - 1;
    figure.querySelector("output").textContent = `${plots[0].positions_wl[slider.value]}λ`;
  }
  for (const plot of plots) {
    if (plot.lines) drawLines(drawn, plot);
    else drawMap(drawn, plot, plots.length > 1 ? 190 : 298, slider?.value ?? 0);
  }
  drawLegend(legend, plots);
}

for (const block of document.querySelectorAll(".record")) {
  const chooser = block.querySelector("select"), figures = block.querySelectorAll("figure");
  const chosen = () => RECORDS[block.dataset.index][chooser.selectedIndex];
  const show = (figure) => showFigure(figure, chosen().figures[figure.dataset.name]);
  const showAll = () => {
    const item = (textContent, n) => Object.assign(document.createElement(n % 2 ? "dd" : "dt"), { textContent });
    block.querySelector("dl").replaceChildren(...chosen().facts.flat().map(item));
    figures.forEach(show);
  };
  chooser.addEventListener("change", showAll);
  block.querySelector("input").addEventListener("input", (event) => show(event.target.closest("figure")));
  block.hidden = false;
  showAll();
}
