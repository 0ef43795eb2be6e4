// How things are worded and coloured, wherever they are shown.

import {h} from './dom.js';
import {state} from './store.js';

const YEAR = 365 * 86400;  // a time below this is a simulation's
const ORDER = new Intl.Collator(undefined, {numeric: true});
const TONES = {
  driving: 'busy', working: 'busy', waiting: 'busy', charging: 'good', 'seeking a charger': 'good',
  paused: 'held', resting: 'held', halted: 'bad', 'not heard': 'bad', 'shut down': 'off',
};
const TASK_TONES = {active: 'busy', assigned: 'soon', done: 'good', failed: 'bad', expired: 'held'};

export const PRIORITIES = [['Low', -10], ['Normal', 0], ['High', 10], ['Urgent', 100]];

export const byName = things => [...things].sort((a, b) => ORDER.compare(a.name, b.name));
export const capital = text => text.charAt(0).toUpperCase() + text.slice(1);
export const count = (number, word) => `${number.toLocaleString()} ${word}${number === 1 ? '' : 's'}`;
export const point = ([x, y]) => `(${x.toFixed(1)}, ${y.toFixed(1)})`;
export const stopName = (task, index) => task.places[index] || point(task.stops[index]);
export const way = task => task.stops.map((_, index) => stopName(task, index)).join(' → ');
export const robotTone = robot => TONES[robot.state] || 'idle';
export const badge = (text, tone) => h('span', {class: `badge ${tone}`}, text);

export function taskBadge(task) {
  const recurs = task.every && task.state === 'waiting';
  return badge(recurs ? 'recurring' : task.state, TASK_TONES[task.state] || 'idle');
}

export function priorityName(priority) {
  return PRIORITIES.find(([, value]) => value === priority)?.[0] || `Priority ${priority}`;
}

export function some(names, total = names.length, most = 3) {
  return names.slice(0, most).join(', ') + (total > most ? ` and ${(total - most).toLocaleString()} more` : '');
}

export function span(seconds) {
  if (seconds < 90) return `${Math.max(0, Math.round(seconds))} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export function clock(time) {
  if (time < YEAR) return `${time.toFixed(1)} s`;
  const date = new Date(time * 1000);
  const today = date.toDateString() === new Date(state.summary.time * 1000).toDateString();
  return today ? date.toLocaleTimeString() : date.toLocaleString();
}

export function activity(robot) {
  const joint = {driving: 'to', working: 'at', waiting: 'at'}[robot.state];
  const place = robot.goal && state.site.places.find(p => p.x === robot.goal[0] && p.y === robot.goal[1]);
  return capital(robot.state) + (joint && robot.goal ? ` ${joint} ${place?.name || point(robot.goal)}` : '');
}

// What its state does not say, the most pressing first.
export function remark(robot) {
  const pausing = robot.heard && robot.paused && robot.state !== 'paused';
  const task = robot.task || (robot.load && `Carries ${robot.load}`);
  return [pausing && 'Will pause', robot.waits_for && `Waits for ${robot.waits_for}`, robot.draining && 'Draining', task]
    .filter(Boolean).join(' · ');
}

export function facts(rows) {
  const shown = rows.filter(([, value]) => value);
  return h('dl', null, shown.map(([name, value]) => [h('dt', {key: name}, name), h('dd', {key: name}, value)]));
}
