// Figures and months as text, and elements whose text is never read as markup.

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

function numberFormat(options, suffix = "", scale = 1) {
  const format = new Intl.NumberFormat("en-US", { signDisplay: "negative", ...options });
  return (value) => format.format(value * scale).replace("-", "−") + suffix;
}

const decimals = (digits) => ({ minimumFractionDigits: digits, maximumFractionDigits: digits });
const SIGNED = { signDisplay: "exceptZero" };

const FORMATS = {
  text: String,
  month: (value) => `${MONTHS[value.slice(5, 7) - 1]} ${value.slice(0, 4)}`,
  flag: (value) => (value ? "Yes" : ""),
  count: numberFormat(decimals(0)),
  money: numberFormat(decimals(0)),
  money_change: numberFormat({ ...decimals(0), ...SIGNED }),
  cents: numberFormat(decimals(2)),
  percent: numberFormat(decimals(1), "%", 100),
  percent_change: numberFormat({ ...decimals(1), ...SIGNED }, "%", 100),
  rate: numberFormat(decimals(2), "%", 100),
  points: numberFormat({ ...decimals(1), ...SIGNED }, " pts", 100),
  number: numberFormat(decimals(3)),
  significant: numberFormat({ maximumSignificantDigits: 4 }),
};

const COMPACT = numberFormat({ notation: "compact", maximumSignificantDigits: 6 });
const SHORT_PERCENT = numberFormat({ maximumSignificantDigits: 4 }, "%", 100);

const isNumeric = (format) => !["text", "month", "flag"].includes(format);
const written = (value, format) => (value == null ? "–" : FORMATS[format](value));
const tickFormat = (format) => (/percent|rate|points/.test(format) ? SHORT_PERCENT : COMPACT);
const distinct = (rows, column) => [...new Set(rows.map((row) => row[column]))];

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat().filter((child) => child != null && child !== false));
  return node;
}
