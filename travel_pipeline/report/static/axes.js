// The axes of a chart.

const MUTED = "#556370";
const FONT = '"Segoe UI", -apple-system, Roboto, Helvetica, Arial, sans-serif';

const inRows = (chart) => chart.layout === "rows";

const MOST_MONTHS = 180;

// Months run without gaps, unless a stray date would stretch the axis over decades.
function categories(chart, rows) {
  const values = distinct(rows, chart.x.name);
  if (chart.x.format !== "month") return values;
  const number = (month) => month.slice(0, 4) * 12 + (month.slice(5) - 1);
  const month = (count) => `${Math.floor(count / 12)}-${String((count % 12) + 1).padStart(2, "0")}`;
  const first = number(values.sort()[0]);
  const length = number(values.at(-1)) - first + 1;
  return length > MOST_MONTHS ? values : Array.from({ length }, (_, step) => month(first + step));
}

// Bands and months are shortened on the axis; the tooltip has them in full.
function shortLevel(name) {
  return name
    .replace(/^([\d,.]+) to (?:under )?([\d,.]+)$/, "$1–$2")
    .replace(/^under ([\d,.]+)$/, "<$1")
    .replace(/^([\d,.]+) and over$/, "$1+")
    .replace(/^(January|February|March|April|June|July|August|September|October|November|December)$/, (month) =>
      month.slice(0, 3),
    );
}

// One wide interval, on a month of three policies, must not flatten everything else.
function ceiling(chart, drawn) {
  const highest = (column) =>
    Math.max(0, ...drawn.flatMap((trace) => trace.rows.map((row) => row[column(trace)] ?? 0)));
  const estimate = highest((trace) => trace.mark !== "volume" && trace.column);
  const limit = 2 * Math.max(estimate, chart.reference?.[0] ?? 0);
  const signed = drawn.some((trace) => trace.rows.some((row) => row[trace.column] < 0));
  if (!estimate || signed || highest((trace) => trace.interval?.[1]) <= limit) return undefined;
  return Number(limit.toPrecision(1));
}

function valueAxis(name, format, log, zero) {
  return {
    type: log ? "log" : "value",
    name,
    scale: !zero,
    splitNumber: 5,
    minInterval: format === "count" ? 1 : undefined,
    axisLabel: { formatter: tickFormat(format), color: MUTED, hideOverlap: true },
    axisLine: { show: false, onZero: false },
    axisTick: { show: false },
    splitLine: { lineStyle: { color: "#e8ecf0" } },
    nameTextStyle: { color: MUTED },
  };
}

function categoryAxis(chart, levels, width) {
  const names = levels.map((level) => written(level, chart.x.format)).map(inRows(chart) ? String : shortLevel);
  const room = (width - (chart.layout === "steps" ? 50 : 90)) / levels.length;
  const longestWord = Math.max(...names.flatMap((name) => name.split(" ")).map((w) => w.length));
  let fit = { interval: 0, width: room, overflow: "break", lineHeight: 13 };
  if (inRows(chart)) fit = { interval: 0, width: Math.min(190, width * 0.36), overflow: "truncate" };
  else if (chart.x.format === "month" || (levels.length > 30 && longestWord < 4)) fit = { hideOverlap: true };
  else if (longestWord * 7 > room && chart.layout !== "steps") fit = { rotate: 45, width: 96, overflow: "truncate" };
  return {
    type: "category",
    // Places, not names, go to ECharts, which would read `{a|b}` in a name as styling.
    data: levels.map((_, place) => place),
    name: inRows(chart) || chart.layout === "steps" ? "" : chart.x.label,
    inverse: inRows(chart),
    axisLabel: { color: MUTED, fontSize: 11, formatter: (place) => names[place], ...fit },
    axisLine: { onZero: false, lineStyle: { color: "#b8c2cc" } },
    axisTick: { show: false },
    splitArea: { show: inRows(chart), interval: 0, areaStyle: { color: ["#f4f6f8", "transparent"] } },
    nameTextStyle: { color: MUTED },
  };
}

// Numbers along the bottom: the axis spans the data and no more.
function numberAxis(chart) {
  const log = chart.log.includes("x");
  const axis = valueAxis(chart.x.label, chart.x.format, log, false);
  if (log || chart.x.format !== "count") return axis;
  const unit = ({ min, max }) => (max - min > 50 ? 10 : 1);
  const min = (span) => Math.floor(span.min / unit(span)) * unit(span);
  const max = (span) => Math.ceil(span.max / unit(span)) * unit(span);
  return { ...axis, min, max, splitNumber: 8 };
}
