// Money and times in the reader's locale. Amounts stay text or integers throughout, and never become floats.

/** ISO 4217's exponents other than 2. A browser's own differ from them for some currencies. */
const EXPONENTS = [
  { exponent: 0, codes: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF" },
  { exponent: 3, codes: "BHD IQD JOD KWD LYD OMR TND" },
  { exponent: 4, codes: "CLF UYW" },
];

/** @param {string} currency */
export function exponentOf(currency) {
  return EXPONENTS.find(({ codes }) => codes.split(" ").includes(currency.toUpperCase()))?.exponent ?? 2;
}

/**
 * 1250 cents as "12.50".
 * @param {number | string} minor
 * @param {string} currency
 */
export function toDecimal(minor, currency) {
  const exponent = exponentOf(currency);
  const sign = String(minor).startsWith("-") ? "-" : "";
  const digits = String(minor)
    .replace("-", "")
    .padStart(exponent + 1, "0");
  return exponent === 0 ? sign + digits : `${sign}${digits.slice(0, -exponent)}.${digits.slice(-exponent)}`;
}

/**
 * "12.50" as 1250 cents, or undefined if it is no amount of that currency.
 * @param {string} decimal
 * @param {string} currency
 */
export function toMinor(decimal, currency) {
  const exponent = exponentOf(currency);
  const [, whole, fraction = ""] = /^(-?\d{1,12})(?:\.(\d+))?$/.exec(decimal.trim()) ?? [];
  return whole === undefined || fraction.length > exponent ? undefined : Number(whole + fraction.padEnd(exponent, "0"));
}

/**
 * An amount in major units, as Sellix's fields have them.
 * @param {number | string} decimal
 * @param {string} currency
 */
export function price(decimal, currency) {
  const digits = exponentOf(currency);
  const format = new Intl.NumberFormat(undefined, { style: "currency", currency, minimumFractionDigits: digits });
  return format.format(/** @type {`${number}`} */ (String(decimal)));
}

/**
 * An amount in minor units.
 * @param {number | string} minor
 * @param {string} currency
 */
export function money(minor, currency) {
  return price(toDecimal(minor, currency), currency);
}

/** @param {number} fraction Of at most 8 decimals. */
export function percent(fraction) {
  return fraction.toLocaleString(undefined, { style: "percent", maximumFractionDigits: 6 });
}

/** @param {number | string} moment Unix seconds, or RFC 3339. */
export function toDate(moment) {
  return new Date(typeof moment === "number" ? moment * 1000 : moment);
}

/** @param {number | string} moment */
export function dateTime(moment) {
  return toDate(moment).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

/** @param {number | string} moment */
export function date(moment) {
  return toDate(moment).toLocaleDateString(undefined, { dateStyle: "medium" });
}

/**
 * Rewrites what the server has marked: `<data value="1250" data-currency="EUR">` and `<time datetime="...">`. A time
 * with `data-day` shows its date alone.
 * @param {ParentNode} root
 */
export function localise(root) {
  for (const amount of root.querySelectorAll("data")) {
    if (amount.dataset.currency) amount.textContent = money(amount.value, amount.dataset.currency);
  }
  for (const time of root.querySelectorAll("time")) {
    time.textContent = ("day" in time.dataset ? date : dateTime)(time.dateTime);
  }
}
