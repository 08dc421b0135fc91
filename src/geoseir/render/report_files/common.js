"use strict";
// The scripts are joined into one, in the order that report.py lists them.

const byId = (id) => document.getElementById(id);
const DATA = JSON.parse(byId("data").textContent);
const DAY_MS = 86400000;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

function unpack(text, Type) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = characters.charCodeAt(at);
  return new Type(bytes.buffer);
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const largest = (values) => values.reduce((most, value) => Math.max(most, value), 0);
const dateOf = (day) => new Date(Date.parse(DATA.start) + day * DAY_MS);
const formatCount = (value, decimals = value < 10 ? 1 : 0) =>
  value.toLocaleString("en-US", { maximumFractionDigits: decimals });

function formatDay(day) {
  const date = dateOf(day);
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
}

/** The largest of 1, 2, 5, 10, 20 and so on that is no more than the value. */
function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find((step) => step * power <= value) ?? 1);
}

/** Children that are strings stay text. */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const formatSpan = (first, last) => `${formatDay(first)} to ${formatDay(Math.min(last, DATA.days - 1))}`;
const sum = (values) => values.reduce((total, value) => total + value, 0);
