// The form for a new order. Its stops come from the buttons of places, or from taps on the map.

import {attempt, isPending, priorities, toast} from './actions.js';
import {h} from './dom.js';
import {changed, isLive, pick, request, state} from './store.js';
import {byName, point} from './words.js';

const MOST_STOPS = 8;
const MOST_BUTTONS = 12;

// The order is named here, so that sending it again after a lost answer adds nothing twice.
export function beginOrder(...stops) {
  const digits = crypto.getRandomValues(new Uint32Array(1))[0].toString(16).padStart(8, '0');
  changed({picked: null, draft: {name: `order-${digits.slice(0, 6)}`, stops, priority: 0}});
}

export function addStop(stop) {
  if (state.draft.stops.length < MOST_STOPS) state.draft.stops.push(stop);
  else toast(`An order may have ${MOST_STOPS} stops.`, 'held');
  changed();
}

function send(event) {
  event.preventDefault();
  const {draft} = state, given = Object.fromEntries(new FormData(event.target));
  const order = {
    name: given.name.trim() || draft.name,
    stops: draft.stops,
    priority: draft.priority,
    robot: given.robot,
    work: Number(given.work),
    after: given.after.trim(),
    every: 60 * Number(given.every),
    skills: given.skills.split(',').map(skill => skill.trim()).filter(Boolean),
    patrol: 'patrol' in given,
  };
  attempt('order', async () => {
    const receipt = await (await request('POST', 'tasks', order)).json();
    if (receipt.new) toast(`${receipt.name} added.`);
    else toast(`${receipt.name} was there already, so nothing was added.`, 'held');
    if (state.draft === draft) pick('task', receipt.name);
  });
}

function stopRow(stop, index) {
  const remove = () => { state.draft.stops.splice(index, 1); changed(); };
  return h('li', null, h('i', null, String(index + 1)), h('span', null, typeof stop === 'string' ? stop : point(stop)),
    h('button', {type: 'button', 'aria-label': `Remove stop ${index + 1}`, onclick: remove}, '×'));
}

function placePicker() {
  const places = byName(state.site.places), stations = places.filter(place => place.kind === 'station');
  const buttons = stations.length <= MOST_BUTTONS ? stations : [];
  const choose = ({target}) => { if (target.value) addStop(target.value); target.value = ''; };
  return h('div', {class: 'buttons places'},
    buttons.map(({name}) => h('button', {type: 'button', key: name, onclick: () => addStop(name)}, name)),
    places.length > buttons.length && h('select', {key: 'all', 'aria-label': 'All places', onchange: choose},
      h('option', {value: ''}, 'Other…'), places.map(({name}) => h('option', {key: name, value: name}, name))));
}

const field = (label, props) => h('label', null, label, h('input', {autocomplete: 'off', autocapitalize: 'none', ...props}));

export function orderForm() {
  const {draft} = state, seconds = {type: 'number', min: 0, step: 'any', inputmode: 'decimal'};
  const hint = ['Pick where the robot goes first, here or on the map.', 'Pick where it carries the load to, or add the order as it is.'];
  return h('form', {key: draft.name, class: 'order', onsubmit: send},
    h('div', {class: 'head'}, h('button', {type: 'button', 'aria-label': 'Back', onclick: () => pick(null)}, '‹'), h('h2', null, 'New order')),
    h('div', {class: 'body'},
      h('p', {class: 'faint'}, hint[draft.stops.length] || 'Pick further stops, or add the order.'),
      placePicker(),
      h('ol', {class: 'stops'}, draft.stops.map(stopRow)),
      priorities(draft.priority, priority => { draft.priority = priority; changed(); }),
      h('details', null, h('summary', null, 'Name, robot and timing'),
        h('div', {class: 'fields'},
          field('Name', {name: 'name', placeholder: draft.name, maxlength: 100}),
          h('label', null, 'Robot', h('select', {name: 'robot'}, h('option', {value: ''}, 'Any'),
            byName(state.robots.values()).map(({name}) => h('option', {key: name, value: name}, name)))),
          field('Seconds at each stop', {name: 'work', placeholder: '0', ...seconds}),
          field('Repeat every (minutes)', {name: 'every', placeholder: 'never', ...seconds}),
          field('After the task', {name: 'after', maxlength: 100}),
          field('Skills, with commas', {name: 'skills'}),
          h('label', {class: 'check'}, h('input', {type: 'checkbox', name: 'patrol'}), 'A patrol, which carries no load')))),
    h('div', {class: 'foot'},
      h('button', {class: 'primary', disabled: !draft.stops.length || !isLive() || isPending('order')}, 'Add order')));
}
