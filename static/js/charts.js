// Draws each element with data-chart, and again when the theme or its width changes. macros/charts.html has the format.
const BAR_WIDTH = [0.7, 48];

function draw(element) {
  const spec = JSON.parse(element.dataset.chart);
  const style = getComputedStyle(element);
  const colour = (name) => style.getPropertyValue(name).trim();
  const dated = typeof spec.x[0] === "string";
  const day = (seconds) => new Date(seconds * 1000).toLocaleDateString("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
  const number = (value) => value?.toLocaleString("en-US", { maximumFractionDigits: Math.abs(value) < 100 ? 2 : 0 }) ?? "–";
  const axis = { stroke: colour("--muted"), grid: { stroke: colour("--line"), width: 1 }, ticks: { show: false }, font: `13px ${style.fontFamily}`, labelFont: `13px ${style.fontFamily}` };
  const hasBars = spec.series.some(({ kind }) => kind === "bars");
  const margin = hasBars && dated ? 43_200 : 0;

  const series = spec.series.map(({ label, kind, tone }, index) => {
    const stroke = colour(`--series-${(tone ?? index) % 8}`);
    return {
      label,
      stroke,
      value: (_, value) => number(value),
      width: { bars: 0, edge: 0.5, dots: 0 }[kind] ?? 2,
      dash: kind === "dashed" ? [6, 5] : undefined,
      fill: kind === "bars" ? stroke : undefined,
      paths: kind === "bars" ? uPlot.paths.bars({ size: BAR_WIDTH }) : undefined,
      points: { show: ["dots", "marked"].includes(kind), size: kind === "dots" ? 11 : 7, fill: stroke },
    };
  });
  const edges = spec.series.flatMap(({ kind }, index) => (kind === "edge" ? [index + 1] : []));

  element.plot?.destroy();
  element.plot = new uPlot(
    {
      width: element.clientWidth,
      height: spec.height,
      cursor: { drag: { x: false }, y: false },
      scales: {
        x: { time: false, range: (_, low, high) => [low - margin, high + margin] },
        y: { range: (_, low, high) => uPlot.rangeNum(Math.min(low ?? 0, 0), Math.max(high ?? 1, 1e-9), 0.08, true) },
      },
      axes: [
        dated
          ? { ...axis, grid: { show: false }, space: 64, incrs: [1, 2, 7, 14, 28, 91, 182, 364].map((days) => days * 86_400), values: (_, ticks) => ticks.map(day) }
          : { ...axis, label: spec.x_label },
        { ...axis, label: spec.y_label, size: 62, values: (_, ticks) => ticks.map(number) },
      ],
      series: [{ label: dated ? "Day" : spec.x_label, value: (_, value) => (value == null ? "–" : dated ? day(value) : number(value)) }, ...series],
      bands: edges.length === 2 ? [{ series: edges, fill: `${series[edges[0] - 1].stroke}2e` }] : [],
    },
    [dated ? spec.x.map((date) => Date.parse(date) / 1000) : spec.x, ...spec.series.map(({ values }) => values)],
    element,
  );
}

const charts = () => [...document.querySelectorAll("[data-chart]")].filter((element) => element.clientWidth);
const resized = new ResizeObserver((entries) => {
  for (const { target } of entries) if (target.clientWidth && target.clientWidth !== target.plot?.width) draw(target);
});
const watch = () => document.querySelectorAll("[data-chart]").forEach((element) => resized.observe(element));

watch();
document.addEventListener("htmx:afterSwap", watch);
new MutationObserver(() => charts().forEach(draw)).observe(document.documentElement, { attributeFilter: ["data-theme"] });
