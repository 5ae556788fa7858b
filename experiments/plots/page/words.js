"use strict";
// Names reach the page only through textContent, text nodes and fillText, so they stay text.
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);

function make(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Moments and lengths, as solver/model/schedule/wording.py words them.
// The plant's wall clock has no zones, so dates are reckoned as if in UTC.
const DAY = 86400e3;
const origin = data.start && Date.parse(`${data.start}Z`);
const msPerUnit = data.unit && 1000 * data.unit[1];
const plain = (number) => String(Number(number.toPrecision(12)));
const msOf = (t) => Math.round((origin + t * msPerUnit) / 1000) * 1000;

function dateOf(ms) {
  const when = new Date(ms);
  if (!(when.getUTCFullYear() <= 9999)) return undefined;
  const [weekday, day, month, year, clock] = when.toUTCString().replace(",", "").split(" ");
  return { day: `${weekday} ${+day} ${month}`, year, hour: clock.replace(/:00$/, "") };
}

function length(t) {
  if (!data.unit) return plain(t);
  let seconds = Math.round(t * data.unit[1]);
  if (seconds >= 3600) seconds = Math.round(seconds / 60) * 60;
  const counts = { d: seconds / 86400, h: seconds / 3600 % 24, min: seconds / 60 % 60, s: seconds % 60 };
  const parts = Object.entries(counts).filter(([, count]) => count >= 1);
  return parts.map(([name, count]) => `${Math.floor(count)} ${name}`).join(" ") || `${plain(t)} ${data.unit[0]}`;
}

function moment(t) {
  const date = data.start && dateOf(msOf(t));
  if (date) return `${date.day} ${date.year} ${date.hour}`;
  return t < 0 ? plain(t) : length(t);
}

function due(t) {
  const date = data.start && msOf(t) % DAY === 0 && dateOf(msOf(t) - DAY);
  return date ? `${date.day} ${date.year}` : moment(t);
}

const howLate = (job) => job.tardiness ? `late by ${length(job.tardiness)}` : "on time";
