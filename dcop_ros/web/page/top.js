// The header and the alarms. Their bar keeps its height, so that nothing moves under a finger.

import {action, ask, command} from './actions.js';
import {h} from './dom.js';
import {beginOrder} from './order.js';
import {changed, isLinked, isLive, mayChange, pick, state} from './store.js';
import {badge, count, some, span} from './words.js';

const dismissed = new Set();
let unfolded = false;

const keyOf = alarm => JSON.stringify([alarm.kind, alarm.text, alarm.subjects]);
export const standing = () => state.alarms.filter(alarm => !dismissed.has(keyOf(alarm)));

// Says why what is shown may not be true; nothing if it is current.
export function doubt() {
  const {summary, heardAt} = state;
  if (!summary) return state.locked ? 'The server wants its token.' : 'Connecting to the server…';
  if (!isLinked()) {
    const when = `${new Date(heardAt).toLocaleTimeString()}, ${span((Date.now() - heardAt) / 1000)} ago`;
    return `No connection to the server. What you see is from ${when}. The robots carry on without it.`;
  }
  if (!summary.heard) {
    const old = summary.age === null ? '' : ` What you see is over ${span(summary.age)} old.`;
    return `The server hears no robot or sensor of team ${summary.team}.${old}`;
  }
  if (summary.current || (summary.age !== null && summary.age < 2)) return '';
  return summary.age === null ? 'Fetching the tasks…' : `The list of tasks is ${span(summary.age)} old, and is being fetched again.`;
}

function figure(name, value, title, extra) {
  return h('div', {class: 'figure', key: name, title}, h('div', null, h('b', null, value), h('span', null, name)), extra);
}

function figures(summary) {
  const {waiting = 0, assigned = 0, active = 0} = summary.tasks;
  const bars = summary.done_by_five_minutes, most = Math.max(1, ...bars);
  const chart = h('svg', {class: 'bars', viewBox: '0 0 72 30', 'aria-hidden': 'true'}, bars.map((done, index) => {
    const height = 1.5 + 28 * done / most;
    return h('rect', {x: 6 * index, y: 30 - height, width: 4.5, height, class: done ? 'some' : 'none'});
  }));
  const rate = summary.orders_an_hour === null ? '–' : Math.round(summary.orders_an_hour).toLocaleString();
  const members = state.robots.size + state.sensors.size;
  return [
    members > 0 && figure('heard', `${summary.heard}/${members}`, 'Robots and sensors that the server hears'),
    state.robots.size > 0 && [
      figure('open tasks', (waiting + assigned + active).toLocaleString()),
      figure('orders an hour', rate, `Over the last ${span(summary.measured_over)}. A bar is five minutes.`, chart),
    ],
  ];
}

async function resumeAll() {
  if (await ask('Resume all robots?', 'Every paused or draining robot will move and take tasks again.', ['Resume all']) === 0) {
    await command('fleet/resume', 'All robots resumed');
  }
}

export function header() {
  const {summary} = state, robots = [...state.robots.values()];
  const status = isLive() ? badge('Live', 'good') : summary && badge('Old data', 'bad');
  return [
    h('div', {class: 'name'}, h('h1', null, summary?.team || 'dcop'), status, summary?.read_only && badge('Read-only', 'idle')),
    h('div', {class: 'figures'}, summary && figures(summary)),
    mayChange() && h('div', {class: 'buttons'},
      robots.some(robot => robot.paused || robot.draining) && action('Resume all', '', resumeAll),
      action('Pause all', '', () => command('fleet/pause', 'All robots paused'), {title: 'This is not an emergency stop'}),
      h('button', {key: 'new', class: 'primary', disabled: !isLive(), onclick: () => beginOrder()}, 'New order')),
  ];
}

function fold(open) {
  unfolded = open;
  changed();
}

function alarmRow(alarm, more) {
  const show = () => { fold(false); pick(alarm.kind, alarm.subjects[0]); };
  const dismiss = () => { dismissed.add(keyOf(alarm)); changed(); };
  return h('div', {class: `alarm ${alarm.grave ? 'bad' : 'held'}`, key: `${alarm.kind} ${alarm.text}`},
    h('button', {class: 'text', onclick: show},
      h('i', {'aria-hidden': 'true'}, '!'),
      h('span', null, h('b', null, some(alarm.subjects, alarm.count)), ' ', alarm.text)),
    alarm.past && h('button', {onclick: dismiss}, 'Dismiss'),
    more);
}

export function alarmBar() {
  const [first, ...rest] = standing(), old = doubt();
  if (old) return h('div', {class: `alarm ${state.heardAt && !isLive() ? 'stale' : 'calm'}`, key: 'old', role: 'alert'}, h('p', null, old));
  unfolded &&= rest.length > 0;
  if (!first) {
    const closed = state.site.zones.filter(zone => zone.closed).map(zone => zone.name);
    const paused = [...state.robots.values()].filter(robot => robot.paused).length;
    const notes = ['No alarms', paused && `${count(paused, 'robot')} paused`, closed.length && `${some(closed)} closed`];
    return h('div', {class: 'alarm calm', key: 'calm'}, h('p', null, notes.filter(Boolean).join(' · ')));
  }
  const more = rest.length > 0 && h('button', {key: 'more', 'aria-expanded': String(unfolded), onclick: () => fold(!unfolded)},
    unfolded ? 'Fewer' : `${rest.length} more`);
  return [alarmRow(first, more), unfolded && h('div', {class: 'further'}, rest.map(alarm => alarmRow(alarm)))];
}
