// The list of tasks, and the details of one.

import {action, ask, attempt, download, isPending, priorities, toast} from './actions.js';
import {h} from './dom.js';
import {panel} from './members.js';
import {changed, isLive, isOpen, mayChange, pick, request, state} from './store.js';
import {badge, capital, clock, facts, priorityName, span, stopName, taskBadge, way} from './words.js';

const BATCH = 50;
const RANKS = {active: 0, assigned: 1, waiting: 2};
const view = {open: true, search: '', shown: BATCH};

const added = task => task.history[0]?.time || 0;
const last = task => task.history.at(-1)?.time || 0;

function show(changes) {
  Object.assign(view, {shown: BATCH}, changes);
  changed();
}

function listed() {
  const words = view.search.toLowerCase().split(' ').filter(Boolean);
  const matches = task => {
    const text = [task.name, task.state, task.reason, ...task.robots, ...task.places].join(' ').toLowerCase();
    return words.every(word => text.includes(word));
  };
  const tasks = [...state.tasks.values()].filter(task => isOpen(task) === view.open && (!words.length || matches(task)));
  if (!view.open) return tasks.sort((a, b) => last(b) - last(a));
  return tasks.sort((a, b) => RANKS[a.state] - RANKS[b.state] || b.priority - a.priority || added(b) - added(a));
}

function row(task) {
  const age = span(state.summary.time - (view.open ? added(task) : last(task)));
  return h('button', {class: 'task text', key: task.id, 'data-name': task.name, onclick: () => pick('task', task.name, task.id)},
    h('span', {class: 'line'}, h('b', null, task.name),
      task.priority !== 0 && badge(priorityName(task.priority), task.priority > 0 ? 'held' : 'off'), taskBadge(task)),
    h('span', {class: 'line faint'}, h('span', null, way(task)), [...task.robots, view.open ? age : `${age} ago`].join(' · ')),
    task.reason && h('span', {class: 'line reason'}, task.reason));
}

export function taskList() {
  const tasks = listed(), open = [...state.tasks.values()].filter(isOpen).length;
  const tab = (name, isFor, number) => h('button', {'aria-pressed': String(view.open === isFor), onclick: () => show({open: isFor})},
    `${name} ${number.toLocaleString()}`);
  const hint = view.open && mayChange() ? 'No open tasks. Tap a station on the map, or New order.' : 'No tasks.';
  return [
    h('div', {class: 'head', key: 'list'},
      h('div', {class: 'choice'}, tab('Open', true, open), tab('Finished', false, state.tasks.size - open)),
      h('input', {type: 'search', placeholder: 'Search', 'aria-label': 'Search the tasks', value: view.search,
        oninput: event => show({search: event.target.value})})),
    h('div', {class: 'body rows', key: `list ${view.open}`},
      tasks.slice(0, view.shown).map(row),
      !tasks.length && h('p', {class: 'empty', key: 'empty'}, view.search ? 'No task matches.' : hint),
      h('div', {class: 'buttons', key: 'end'},
        tasks.length > view.shown && h('button', {onclick: () => show({shown: view.shown + 2 * BATCH})},
          `Show more (${(tasks.length - view.shown).toLocaleString()} left)`),
        !view.open && tasks.length > 0 && h('button', {onclick: () => attempt('export', download)}, 'Export as CSV'))),
  ];
}

const path = task => `tasks/${encodeURIComponent(task.id)}`;
const isLoaded = task => task.stop > 0 && !task.patrol || task.returns;

async function cancel(task) {
  const first = stopName(task, 0), loaded = isLoaded(task);
  const back = task.returns ? [] : [`Take it back to ${first}`];
  const answers = loaded ? [...back, 'It has been taken off'] : ['Cancel the task'];
  const text = loaded ? 'Its load is on the robot. What becomes of the load?' : task.every ? 'It will not recur any more.' : 'A robot that is on its way will stop.';
  const answer = await ask(`Cancel ${task.name}?`, text, answers);
  if (answer < 0) return;
  await request('POST', `${path(task)}/cancel`, {unloaded: loaded && answer === back.length});
  toast(`${task.name} cancelled.`);
}

async function restart(task) {
  const text = `Another robot will begin at ${stopName(task, 0)}, so see that there is a load there.`;
  const answer = await ask(`Start ${task.name} afresh?`, text, ['The old load is still aboard', 'It has been taken off']);
  if (answer < 0) return;
  await request('POST', `${path(task)}/restart`, {unloaded: answer === 1});
  toast(`${task.name} starts afresh.`);
}

// Two robots take each change of an operator's, and both note it.
const ORDERED = ['added', 'priority', 'cancelled', 'restarted'];
const isEcho = (entry, before) => ORDERED.includes(entry.event) && entry.event === before?.event && entry.text === before.text;

function historyRow(task, {time, robot, event, text}) {
  let words = capital(event) + (text && `: ${text}`);
  if (event === 'stop done') words = `Done at ${stopName(task, Math.min(Number(text) || 1, task.stops.length) - 1)}`;
  if (event === 'priority') words = `Priority: ${priorityName(Number(text)).replace('Priority ', '')}`;
  return h('li', null, h('time', null, clock(time)), h('span', null, words), h('span', {class: 'faint'}, ORDERED.includes(event) ? '' : robot));
}

function nextTime(task) {
  const first = task.earliest || added(task);
  const time = first + task.every * Math.max(0, Math.ceil((state.summary.time - first) / task.every));
  return time <= (task.latest ?? Infinity) && clock(time);
}

export function taskPanel(task) {
  const open = isOpen(task), key = `priority ${task.id}`;
  const choose = priority => attempt(key, () => request('PATCH', path(task), {priority}));
  const robotLink = name => h('button', {class: 'link', key: name, onclick: () => pick('robot', name)}, name);
  return panel(task.name, taskBadge(task),
    task.reason && h('p', {class: 'note idle', key: 'reason'}, task.reason),
    h('div', {key: 'facts'}, facts([
      [task.patrol ? 'Patrol' : 'Stops', way(task)],
      ['Next stop', open && task.stops.length > 1 && stopName(task, task.stop)],
      ['Robot', task.robots.length > 0 && task.robots.map(robotLink)],
      ['Priority', priorityName(task.priority).replace('Priority ', '')],
      ['Only for', task.robot],
      ['After', task.after],
      ['Every', task.every > 0 && span(task.every)],
      ['Next', open && task.every > 0 && nextTime(task)],
      ['Work', task.work > 0 && `${span(task.work)} at each stop`],
      ['Needs', [task.need > 1 && `${task.need} robots`, ...task.skills].filter(Boolean).join(', ')],
      ['Earliest', task.earliest && clock(task.earliest)],
      ['Latest', task.latest && clock(task.latest)],
    ])),
    open && mayChange() && h('div', {key: 'controls'},
      priorities(task.priority, choose, !isLive() || isPending(key)),
      h('div', {class: 'buttons'},
        action('Cancel task', task.id, () => cancel(task)),
        task.state === 'waiting' && task.robots.length > 0 && action('Start afresh', task.id, () => restart(task)))),
    h('h3', {key: 'history'}, 'History'),
    h('ol', {class: 'history', key: 'history'}, task.history.map((entry, index) => !isEcho(entry, task.history[index - 1]) && historyRow(task, entry))));
}
