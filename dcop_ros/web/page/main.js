// Draws the whole page from the state, whenever that changes.

import {h, render} from './dom.js';
import {drawMap} from './map.js';
import {memberCards, panel, robotPanel, sensorPanel, zonePanel} from './members.js';
import {orderForm} from './order.js';
import {findTask, isLive, pick, start, state, unlock} from './store.js';
import {taskList, taskPanel} from './tasks.js';
import {alarmBar, header, standing} from './top.js';

const part = id => document.getElementById(id);

function tokenForm() {
  const onsubmit = event => { event.preventDefault(); unlock(event.target.elements.token.value); };
  return h('form', {class: 'body', key: 'token', onsubmit},
    h('h2', null, 'This server needs its token'),
    h('p', {class: 'faint'}, 'It is in the file that was given to the server as --token-file. This browser will remember it.'),
    h('label', null, 'Token', h('input', {type: 'password', name: 'token', required: true, autocomplete: 'current-password'})),
    h('div', {class: 'buttons'}, h('button', {class: 'primary'}, 'Connect')));
}

function details({kind, name, id}) {
  const [thing, show] = {
    task: () => [findTask(name, id), taskPanel],
    robot: () => [state.robots.get(name), robotPanel],
    sensor: () => [state.sensors.get(name), sensorPanel],
    zone: () => [state.site.zones.find(zone => zone.name === name), zonePanel],
  }[kind]();
  return thing ? show(thing) : panel(name, null, h('p', {class: 'empty'}, 'It is not listed at the moment.'));
}

function side() {
  if (state.locked) return tokenForm();
  if (state.draft) return orderForm();
  return state.picked ? details(state.picked) : taskList();
}

function draw() {
  const {classList} = document.body, old = state.summary && !isLive(), alarms = standing().length;
  classList.toggle('old', Boolean(old));
  classList.toggle('locked', state.locked);
  classList.toggle('no-tasks', state.sensors.size > 0 && !state.robots.size);
  classList.toggle('details', Boolean(state.picked));
  document.title = `${old ? '(old data) ' : alarms ? `(${alarms}) ` : ''}${state.summary?.team || 'dcop'}`;
  render(part('top'), header());
  render(part('alarms'), alarmBar());
  render(part('members'), memberCards());
  render(part('side'), side());
  drawMap();
}

addEventListener('keydown', event => { if (event.key === 'Escape' && !part('dialog').open) pick(null); });
start(draw);
