// What the page knows, what is picked on it, and its link to the server.

const QUIET = 2500;  // milliseconds without an event, after which the data counts as old
const DEAD = 6000;  // and after which the stream is opened anew
const ANSWER = 25000;
const LEISURE = 350;  // between two drawings, while things only move

export const state = {
  summary: null,
  site: {map: null, places: [], zones: []},
  robots: new Map(),
  sensors: new Map(),
  tasks: new Map(),  // by id
  alarms: [],
  connected: false,
  locked: false,  // the server wants a token
  heardAt: null,
  picked: null,  // {kind, name}, and for a task perhaps its id
  draft: null,  // the order that is being made
};

let token = '';
let socket = null;
let redraw = () => {};
let drawing = false;
let later = null;

export function changed(changes = {}) {
  Object.assign(state, changes);
  if (drawing) return;
  drawing = true;
  requestAnimationFrame(() => {
    clearTimeout(later);
    [drawing, later] = [false, null];
    redraw();
  });
}

function isUrgent(event, data) {
  const gist = robot => robot && [robot.state, robot.paused, robot.draining, robot.task].join();
  if (event === 'robots') return data.changed.some(robot => gist(robot) !== gist(state.robots.get(robot.name)));
  return event !== 'summary' && event !== 'sensors';
}

export function pick(kind, name, id) {
  changed({picked: kind ? {kind, name, id} : null, draft: null});
}

export function findTask(name, id) {
  const named = [...state.tasks.values()].filter(task => task.name === name);
  const last = task => task.history.at(-1)?.time || 0;
  return state.tasks.get(id) || named.find(isOpen) || named.sort((a, b) => last(b) - last(a))[0];
}

export const isOpen = task => ['waiting', 'assigned', 'active'].includes(task.state);
export const isLinked = () => state.connected && Date.now() - state.heardAt < QUIET;
export const isLive = () => isLinked() && state.summary.heard > 0;
export const mayChange = () => Boolean(state.summary && !state.summary.read_only && state.robots.size);

export async function request(method, path, body) {
  const headers = token ? {Authorization: `Bearer ${token}`} : {};
  if (body) headers['Content-Type'] = 'application/json';
  const limit = new AbortController();
  setTimeout(() => limit.abort(), ANSWER);
  let response;
  try {
    const options = {method, headers, body: body && JSON.stringify(body), signal: limit.signal};
    response = await fetch(`api/${path}`, options);
  } catch {
    throw new Error('The server did not answer. Look whether the change was made before you try again.');
  }
  if (response.status === 401) changed({locked: true});
  if (!response.ok) throw new Error((await response.json().catch(() => null))?.error || response.statusText);
  return response;
}

export function unlock(given) {
  token = given.trim().replace(/[^\w.~-]/g, '?');  // a header can hold no other letters
  try { localStorage.setItem('token', token); } catch { /* it is asked for again next time */ }
  changed({locked: false});
}

export function start(draw) {
  redraw = draw;
  try { token = localStorage.getItem('token') || ''; } catch { /* as above */ }
  setInterval(() => {
    if (socket && Date.now() - Math.max(state.heardAt, socket.openedAt) > DEAD) drop();
    later ??= setTimeout(changed, LEISURE);
  }, 1000);
  connect();
  changed();
}

async function connect() {
  try {
    if (state.locked) throw new Error('it waits for the token');
    await request('GET', 'summary');  // a WebSocket would not say why it was refused
    const address = new URL('api/events', location.href).href.replace('http', 'ws');
    socket = new WebSocket(address, /^[\w.~-]+$/.test(token) ? ['dcop', `token.${token}`] : ['dcop']);
  } catch {
    setTimeout(connect, state.locked ? 200 : 1000);
    return;
  }
  socket.openedAt = Date.now();
  socket.onclose = drop;
  socket.onmessage = message => {
    const {event, data} = JSON.parse(message.data);
    if (isUrgent(event, data)) changed();
    else later ??= setTimeout(changed, LEISURE);
    take(event, data);
    Object.assign(state, {connected: true, heardAt: Date.now()});
  };
}

function drop() {
  socket.onclose = socket.onmessage = null;
  socket.close();
  socket = null;
  changed({connected: false});
  setTimeout(connect, 500);
}

function take(event, data) {
  if (event === 'snapshot') {
    for (const [kind, value] of Object.entries(data)) {
      take(kind, state[kind] instanceof Map ? {changed: value, gone: [...state[kind].keys()]} : value);
    }
  } else if (state[event] instanceof Map) {
    for (const key of data.gone) state[event].delete(key);
    for (const entry of data.changed) state[event].set(entry.id ?? entry.name, entry);
  } else {
    state[event] = data;
  }
}
