// Draws a Plotly figure, and draws each successor into the same element.
// st.plotly_chart replaces the element instead. The chart then blinks, and a 3-D one compiles its shaders again.
// A page's style sheet may set --chart-height, in place of the figure's own height, and --chart-font for larger type.

const FULL_SCREEN_ICON = {
  width: 10,
  height: 10,
  path: "M0 0h4v1H1v3H0zM6 0h4v4H9V1H6zM0 6h1v3h3v1H0zM9 6h1v4H6V9h3z",
};
const FONT_SIZE = 12; // pixels, to which a figure's own sizes are relative
const LEGEND_HEIGHT = 35; // pixels
const NARROW_WIDTH = 480; // pixels, under which panels cannot stand side by side
const SLIVER = 60; // pixels of a chart, which show only its margin
const KEEP_MILLISECONDS = 3000; // for which a chart that has left the page waits for a new place on it
const PATIENCE_MILLISECONDS = 20000; // for Plotly's script, after which the server draws a plain chart
const charts = (window.ruincoreCharts ??= new Map());

function theme(element) {
  const { color, fontFamily: family, fontSize, backgroundColor } = getComputedStyle(element);
  const size = Math.round(parseFloat(fontSize));
  const axis = { ticklabeloverflow: "allow", title: { font: { size: size + 1 } } };
  return {
    font: { color, family, size },
    paper_bgcolor: backgroundColor,
    plot_bgcolor: backgroundColor,
    hovermode: "closest",
    hoverlabel: { bgcolor: backgroundColor, bordercolor: "#80858f", font: { color, family } },
    modebar: { bgcolor: "transparent", color: "#80858f", activecolor: color },
    xaxis: axis,
    yaxis: axis,
  };
}

function parse(figure, fontSize) {
  const enlarge = (name, font) =>
    /font$/.test(name) && font.size ? { ...font, size: (font.size * fontSize) / FONT_SIZE } : font;
  return JSON.parse(figure, fontSize === FONT_SIZE ? undefined : enlarge);
}

// Plotly sizes a 3-D box by the height of its scene alone, and would crop it in a narrow one.
function shrinkScenes(layout, width, height) {
  for (const [name, scene] of Object.entries(layout)) {
    if (!/^scene/.test(name)) continue;
    const [across, up] = [scene.domain.x, scene.domain.y].map(([from, to]) => to - from);
    const wide = (width - layout.margin.l - layout.meta.colorBarWidth) * across;
    const tall = (height - layout.margin.t - layout.margin.b - LEGEND_HEIGHT * layout.showlegend) * up;
    const scale = Math.min(wide / tall / layout.meta.sceneShape, 1);
    const { x, y, z } = scene.aspectratio;
    scene.aspectratio = { x: x * scale, y: y * scale, z: z * scale ** 0.7 };
  }
}

// A 3-D scene takes every touch, whatever its drag mode.
document.head.insertAdjacentHTML("beforeend", "<style>.scrolls .gl-container * { pointer-events: none !important; }</style>");

class Chart {
  constructor() {
    this.element = document.createElement("div");
    this.element.className = "ruincore-chart";
    // The transition is there for its event, which tells of a change of theme or of the size of type.
    this.element.style.cssText = `overflow: hidden; contain: strict; transition: color 1ms, font-size 1ms;
      font-size: var(--chart-font, ${FONT_SIZE}px);
      color: var(--st-text-color); background: var(--st-background-color); font-family: var(--st-font)`;
    this.element.addEventListener("transitionend", ({ target }) => target === this.element && this.schedule());
    this.sizes = new ResizeObserver(() => this.schedule());
    this.sizes.observe(this.element);
  }

  schedule(milliseconds = 0) {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.draw(), milliseconds);
  }

  // A chart on screen is drawn at once. One further down waits, so that it does not hold up the painting of those.
  show(figure) {
    this.figure = figure;
    const { top, bottom } = this.element.getBoundingClientRect();
    if (top < innerHeight - SLIVER && bottom > SLIVER) this.draw();
    else requestAnimationFrame(() => this.schedule());
  }

  // Streamlit leaves its copy of Plotly in `window` without promising to. Once it has drawn a chart, none will come.
  waitForPlotly() {
    this.waitingSince ??= Date.now();
    const loaded = document.querySelector(".js-plotly-plot");
    if (loaded || Date.now() - this.waitingSince > PATIENCE_MILLISECONDS) this.giveUp();
    else this.schedule(50);
  }

  draw() {
    const { element, figure } = this;
    const width = element.clientWidth;
    if (!width) return;
    if (!window.Plotly) return this.waitForPlotly();
    const template = { layout: theme(element) };
    const { data, frames = [], config, narrow, layout: wide } = parse(figure, template.layout.font.size);
    const stacked = narrow && width < NARROW_WIDTH;
    const layout = stacked ? narrow.layout : wide;
    if (stacked) narrow.colorbars.forEach((colorbar, index) => colorbar && (data[index].colorbar = colorbar));
    element.style.height = stacked ? `${layout.height}px` : `var(--chart-height, ${layout.height}px)`;
    const height = element.clientHeight;
    // A swipe scrolls the page. It drags the chart only where that fills the screen.
    const scrolls = matchMedia("(pointer: coarse)").matches && document.fullscreenElement !== element;
    element.classList.toggle("scrolls", scrolls);
    if (scrolls) layout.dragmode = false;
    const wanted = JSON.stringify([width, height, template, scrolls]);
    const onlyResized = figure === this.drawnFigure;
    if (onlyResized && wanted === this.drawnAs) return;
    [this.drawnFigure, this.drawnAs] = [figure, wanted];
    shrinkScenes(layout, width, height);
    // A chart that is only resized keeps the user's zoom, angle and hidden series.
    this.revision = onlyResized ? this.revision : (this.revision ?? 0) + 1;
    Object.assign(layout, { template, width, height, uirevision: this.revision });
    const click = () => (document.fullscreenElement ? document.exitFullscreen() : element.requestFullscreen());
    Object.assign(config, {
      responsive: false,
      plotGlPixelRatio: Math.min(Math.max(devicePixelRatio, 1.25), 2),
      modeBarButtonsToAdd: this.buttons ??= [{ name: "Full screen", icon: FULL_SCREEN_ICON, click }],
    });
    if (layout.updatemenus) Plotly.purge(element); // or a running animation would go on with the old frames
    Plotly.react(element, { data, layout, config, frames });
  }
}

export default function ({ data, parentElement, setTriggerValue }) {
  if (!charts.has(data.name)) charts.set(data.name, new Chart());
  const chart = charts.get(data.name);
  if (chart.element.parentNode !== parentElement) parentElement.append(chart.element);
  chart.giveUp = () => setTriggerValue("unable", true);
  chart.show(data.figure);
  // A browser allows only a few WebGL contexts, so a chart that stays away must free its own.
  const forget = () => {
    if (chart.element.isConnected || charts.get(data.name) !== chart) return;
    charts.delete(data.name);
    chart.sizes.disconnect();
    window.Plotly?.purge(chart.element);
  };
  return () => setTimeout(forget, KEEP_MILLISECONDS);
}
