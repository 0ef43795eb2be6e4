// An operator's changes: buttons that wait for the fleet's answer, questions, and what came of it.

import {h, render} from './dom.js';
import {changed, isLive, mayChange, request} from './store.js';
import {PRIORITIES, capital, count, some} from './words.js';

const pending = new Set();
let toastTimer = null;

export function toast(text, tone = 'good') {
  const element = document.getElementById('toast');
  clearTimeout(toastTimer);
  render(element, h('button', {class: tone, onclick: () => render(element)}, text));
  toastTimer = setTimeout(() => render(element), tone === 'good' ? 4000 : 15000);
}

// Runs a change once at a time, and shows why if it fails.
export async function attempt(key, change) {
  if (pending.has(key)) return;
  pending.add(key);
  changed();
  try {
    await change();
  } catch (error) {
    toast(error.message, 'bad');
  }
  pending.delete(key);
  changed();
}

export const isPending = key => pending.has(key);

// Its label is its key, so a tap that began on Pause cannot end on Resume.
export function action(label, subject, change, props = {}) {
  const key = `${label} ${subject}`;
  const onclick = () => attempt(key, change);
  const given = {key, type: 'button', disabled: !isLive() || pending.has(key), onclick, ...props};
  return mayChange() && h('button', given, label);
}

export async function command(path, words) {
  const {confirmed, unconfirmed} = await (await request('POST', path)).json();
  if (unconfirmed.length) {
    toast(`${words}, but not confirmed by ${some(unconfirmed, unconfirmed.length, 6)}. A robot gets it once it hears another.`, 'held');
  } else {
    toast(`${words}. Confirmed by ${count(confirmed.length, 'robot')}.`);
  }
}

export function robotCommand(robot, verb, done) {
  const change = () => command(`robots/${encodeURIComponent(robot.name)}/${verb}`, `${robot.name} ${done}`);
  return action(capital(verb), robot.name, change, {'aria-label': `${capital(verb)} ${robot.name}`});
}

export function zoneCommand(zone, label) {
  const [verb, done] = zone.closed ? ['open', 'opened'] : ['close', 'closed'];
  const change = () => command(`zones/${encodeURIComponent(zone.name)}/${verb}`, `${zone.name} ${done}`);
  return action(`${capital(verb)} ${label}`, zone.name, change);
}

export function priorities(present, choose, disabled = false) {
  return h('div', {class: 'choice', role: 'group', 'aria-label': 'Priority'}, PRIORITIES.map(([name, value]) =>
    h('button', {type: 'button', 'aria-pressed': String(value === present), disabled, onclick: () => choose(value)}, name)));
}

// Gives the index of the answer, or -1 if the operator goes back.
export function ask(title, text, answers) {
  const dialog = document.getElementById('dialog');
  render(dialog, h('form', {method: 'dialog'},
    h('h2', null, title),
    h('p', null, text),
    h('div', {class: 'buttons'},
      h('button', {value: '', autofocus: true}, 'Go back'),
      answers.map((answer, index) => h('button', {value: String(index), class: 'primary'}, answer)))));
  dialog.returnValue = '';
  dialog.showModal();
  return new Promise(resolve => { dialog.onclose = () => resolve(Number(dialog.returnValue || -1)); });
}

export async function download() {
  const address = URL.createObjectURL(await (await request('GET', 'tasks.csv')).blob());
  Object.assign(document.createElement('a'), {href: address, download: 'tasks.csv'}).click();
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}
