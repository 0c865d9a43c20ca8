// A chart's description and rows, as ECharts options.

const COLOURS = CONTENT.colours;
// Shapes repeat what colours say.
const SYMBOLS = ["circle", "rect", "triangle", "diamond"];
const ZONES = { Stable: "transparent", Developing: "rgba(230, 159, 0, 0.17)", Future: "rgba(110, 125, 140, 0.15)" };

// One trace for each series, or for each value of the column that splits it.
function traces(chart, rows) {
  return chart.series.flatMap((series) => {
    const parts = series.split ? distinct(rows, series.split) : [null];
    return parts.map((part, position) => {
      const palette = Object.values(COLOURS);
      const place = series.parts?.length <= palette.length ? series.parts.indexOf(part) : position;
      return {
        ...series,
        label: series.split ? String(part) : series.label,
        colour: series.split ? palette[place % palette.length] : COLOURS[series.colour],
        symbol: SYMBOLS[(series.split ? place : chart.series.indexOf(series)) % SYMBOLS.length],
        rows: series.split ? rows.filter((row) => row[series.split] === part) : rows,
      };
    });
  });
}

function marks(chart, trace, point) {
  const data = trace.rows.map((row) => point(row, row[trace.column]));
  const common = { name: trace.label, data, color: trace.colour, z: 4 };
  const stack = chart.layout === "stacked" ? "total" : undefined;
  switch (trace.mark) {
    case "volume":
      return { ...common, type: "bar", color: "#dbe2e9", yAxisIndex: 1, barMaxWidth: 40, z: 1 };
    case "bar":
      return { ...common, type: "bar", stack, barMaxWidth: inRows(chart) ? 16 : 36, z: 2 };
    case "points":
      return { ...common, type: "scatter", symbol: trace.symbol, itemStyle: { opacity: 1 } };
    case "cloud":
      return { ...common, type: "scatter", symbol: trace.symbol, symbolSize: 5 };
    default:
      return {
        ...common,
        type: "line",
        symbol: trace.symbol,
        symbolSize: data.length > 16 ? 4 : 6,
        lineStyle: { width: 2, type: trace.mark === "dashed" ? "dashed" : "solid" },
      };
  }
}

// Whiskers are one broken line. It shares its trace's name, so the legend hides both at once.
function whiskers(trace, point) {
  const [low, high] = trace.interval;
  const data = trace.rows
    .filter((row) => row[high] > row[low] && row[low] != null)
    .flatMap((row) => [point(row, row[low]), point(row, row[high]), point(row, null)]);
  const color = trace.mark === "bar" ? COLOURS.black : trace.colour;
  const lineStyle = { width: 1.5, opacity: 0.75 };
  return { type: "line", name: trace.label, data, color, symbol: "none", lineStyle, z: 3 };
}

// Each step floats from the total before it; the first and last stand on the axis.
function steps(chart, rows) {
  const column = chart.series[0].column;
  let total = 0;
  const bars = rows.map((row, place) => {
    const value = row[column] ?? 0;
    const isTotal = place === rows.length - 1;
    const start = isTotal ? 0 : total;
    total += value;
    const color = isTotal ? COLOURS.blue : value > 0 ? COLOURS.red : COLOURS.green;
    return { low: Math.min(start, start + value), high: Math.max(start, start + value), value, color };
  });
  const stacked = { type: "bar", stack: "steps", stackStrategy: "all", barMaxWidth: 64 };
  const formatter = ({ dataIndex }) => written(bars[dataIndex].value, chart.format);
  return [
    { ...stacked, color: "transparent", data: bars.map((bar) => bar.low) },
    {
      ...stacked,
      data: bars.map(({ low, high, color }) => ({ value: high - low, itemStyle: { color } })),
      label: { show: true, position: "top", color: COLOURS.black, fontWeight: 600, formatter },
    },
  ];
}

function guides(chart, rows, levels, drawn) {
  const lineStyle = { color: COLOURS.black, width: 1, type: "dashed" };
  const guide = { type: "line", symbol: "none", silent: true, color: COLOURS.black, lineStyle };
  const found = [];
  if (chart.diagonal) {
    const values = rows.map((row) => row[chart.x.name]).filter((value) => value != null);
    const ends = [Math.min(...values), Math.max(...values)];
    found.push({ ...guide, name: chart.diagonal, data: ends.map((end) => [end, end]) });
  }
  if (chart.reference) {
    const [value, name] = chart.reference;
    const data = [{ [inRows(chart) ? "xAxis" : "yAxis"]: value }];
    const markLine = { symbol: "none", silent: true, precision: 6, label: { show: false } };
    // A hidden point keeps the line within the axis.
    const x = levels ? 0 : drawn[0].rows[0][chart.x.name];
    const point = inRows(chart) ? [value, x] : [x, value];
    found.push({ ...guide, name, data: [point], markLine: { ...markLine, lineStyle, data } });
  }
  if (chart.zones) found.push(...zones(chart, rows, levels));
  return found;
}

// Zones lie on a hidden axis that counts months, since areas on a category axis snap to its ticks.
function zones(chart, rows, levels) {
  return Object.entries(ZONES).flatMap(([zone, color]) => {
    const inside = rows.filter((row) => row[chart.zones] === zone);
    const places = inside.map((row) => levels.indexOf(row[chart.x.name]));
    if (!places.length) return [];
    const span = [{ xAxis: Math.min(...places) }, { xAxis: Math.max(...places) + 1 }];
    const markArea = { silent: true, itemStyle: { color }, data: [span] };
    return { type: "line", name: `${zone} months`, xAxisIndex: 1, color, data: [], markArea };
  });
}

function tooltip(chart, drawn, levels) {
  const line = (trace, row) => {
    const format = trace.mark === "volume" ? "count" : chart.format;
    const [low, high] = (trace.interval ?? []).map((end) => row[end]);
    const range = high > low ? ` (${written(low, format)} to ${written(high, format)})` : "";
    const key = element("span", { className: "key", style: `background: ${trace.colour}` });
    const value = element("b", {}, written(row[trace.column], format));
    return element("div", {}, trace.mark !== "volume" && key, `${trace.label}: `, value, range);
  };
  const formatter = ([first]) => {
    const x = levels ? levels[first.axisValue] : first.axisValue;
    const lines = drawn.flatMap((trace) =>
      trace.rows.filter((row) => row[chart.x.name] === x && row[trace.column] != null).map((row) => line(trace, row)),
    );
    const heading = `${isNumeric(chart.x.format) ? `${chart.x.label}: ` : ""}${written(x, chart.x.format)}`;
    return element("div", { className: "tip" }, element("b", {}, heading), lines.slice(0, 14));
  };
  return { trigger: "axis", confine: true, formatter, axisPointer: { axis: inRows(chart) ? "y" : "x" } };
}

function chartOptions(chart, rows, width) {
  const levels = isNumeric(chart.x.format) ? null : categories(chart, rows);
  const drawn = traces(chart, rows);
  const point = (row, value) => {
    const x = levels ? levels.indexOf(row[chart.x.name]) : row[chart.x.name];
    const y = chart.log.includes("y") && !(value > 0) ? null : value;
    return inRows(chart) ? [y, x] : [x, y];
  };
  const series =
    chart.layout === "steps"
      ? steps(chart, rows)
      : drawn.flatMap((trace) => [
          marks(chart, trace, point),
          ...(trace.interval ? [whiskers(trace, point)] : []),
        ]);
  series.push(...guides(chart, rows, levels, drawn));

  const below = { nameLocation: "middle", nameGap: 28 };
  const across = levels
    ? categoryAxis(chart, levels, width)
    : numberAxis(chart);
  const values = valueAxis("", chart.format, chart.log.includes("y"), chart.zero);
  values.max = ceiling(chart, drawn);
  const months = chart.zones ? [{ min: 0, max: levels.length, show: false, axisPointer: { show: false } }] : [];
  const volume = drawn.find((trace) => trace.mark === "volume");
  const volumes = volume ? [{ ...valueAxis("", "count", false, true), splitLine: { show: false } }] : [];
  return {
    animation: false,
    textStyle: { fontFamily: FONT, fontSize: 12 },
    grid: { left: 4, right: 14, top: 18, bottom: 4, outerBoundsMode: "same", outerBoundsContain: "all" },
    xAxis: [{ ...(inRows(chart) ? values : across), ...below }, ...months],
    yAxis: inRows(chart) ? across : [values, ...volumes],
    tooltip: tooltip(chart, drawn, levels),
    series,
  };
}

// The legend is page text, so that it wraps on a phone and on paper. A click hides a series.
function legend(options, toggle) {
  const named = options.series.filter((series) => series.name);
  const entries = named.filter((one, place) => named.findIndex((other) => other.name === one.name) === place);
  if (entries.length < 2) return [];
  return entries.map((series) => {
    const dashed = series.lineStyle?.type === "dashed";
    const shape = series.markArea ? "zone" : series.type === "bar" ? "bar" : series.symbol;
    const key = element("span", { className: `key ${dashed && shape === "none" ? "dashed" : shape}`, style: `color: ${series.color}` });
    const button = element("button", { type: "button", ariaPressed: "true" }, key, series.name);
    button.onclick = () => {
      button.ariaPressed = String(button.ariaPressed !== "true");
      toggle(series.name, button.ariaPressed === "true");
    };
    return button;
  });
}

function chartHeight(chart, rows) {
  if (inRows(chart)) return Math.max(110, 48 + 26 * categories(chart, rows).length);
  return chart.facet ? 200 : chart.layout === "steps" ? 220 : 260;
}
