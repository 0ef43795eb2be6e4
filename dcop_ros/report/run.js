// The page for one run of a mission.
const { area, frames, summary } = data;
const { zoom, px, py, view, ground } = floorPlan(area);
const STATES = { active: 'var(--blue)', idle: '#9aa4b5', dead: 'var(--red)' };
const RIVALS = ['#7c3aed', '#c8372d', '#0e8fa3', '#8a6d1a', '#c2409a', '#465063'];
const scheduled = frames.some((frame) => frame.slot);

function sectorShape({ x, y, radius, start, sweep }) {
  const paint = { fill: 'var(--blue)', 'fill-opacity': 0.13, stroke: 'var(--blue)', 'stroke-opacity': 0.3 };
  const r = radius * zoom;
  if (sweep > 6.28) return svg('circle', { cx: px(x), cy: py(y), r, ...paint });
  const rim = (angle) => `${px(x + radius * Math.cos(angle))} ${py(y + radius * Math.sin(angle))}`;
  const d = `M${px(x)} ${py(y)}L${rim(start)}A${r} ${r} 0 ${+(sweep > Math.PI)} 0 ${rim(start + sweep)}z`;
  return svg('path', { d, ...paint });
}

function targetShape({ name, x, y, value, need, have }) {
  const colour = have >= need ? 'var(--green)' : 'var(--orange)';
  const diamond = { d: `M${px(x)} ${py(y) - 8}l8 8l-8 8l-8 -8z`, fill: colour, stroke: 'white' };
  return svg('g', { class: 'target' },
    svg('path', diamond, svg('title', {}, `${name}, worth ${number(value)}`)),
    svg('text', { x: px(x) + 10, y: py(y) - 5, class: 'label' }, `${scheduled ? `${name} ` : ''}${have}/${need}`));
}

const line = (points, paint) =>
  svg('polyline', { points: points.map(([x, y]) => `${px(x)},${py(y)}`).join(' '), fill: 'none', ...paint });

function agentShape({ name, x, y, state, energy }, footprint) {
  const r = footprint ? Math.max(1.5, footprint.radius * zoom) : 6;
  const style = { fill: STATES[state], class: name === chooser.value ? 'pick picked' : 'pick' };
  const waiting = footprint?.waits_for ? `, waiting for ${footprint.waits_for}` : '';
  const dot = svg('circle', { cx: px(x), cy: py(y), r, ...style }, svg('title', {}, `${name}: ${state}${waiting}`));
  dot.addEventListener('pointerdown', () => { chooser.value = name; show(); });
  const gauge = (width, fill) => svg('rect', { x: px(x) - 8, y: py(y) + r + 3, width, height: 3, fill });
  return svg('g', { class: 'agent' }, dot,
    energy === null ? [] : [gauge(16, 'var(--line)'), gauge(16 * Math.max(0, energy), 'var(--green)')],
    svg('text', { x: px(x) + r + 3, y: py(y) + 4, class: 'label' }, name));
}

function heldShape({ width, held }) {
  const paint = { stroke: 'var(--blue)', 'stroke-opacity': 0.18, 'stroke-linecap': 'round', 'stroke-linejoin': 'round' };
  return line([held[0], ...held], { ...paint, 'stroke-width': 2 * width * zoom, class: 'held' });
}

// An arrow from a robot to the edge of one that it waits for.
function waitShape(from, to, radius) {
  const [dx, dy] = [px(to.x) - px(from.x), py(to.y) - py(from.y)];
  const length = Math.max(0, Math.hypot(dx, dy) - radius * zoom);
  const transform = `translate(${px(from.x)} ${py(from.y)}) rotate(${Math.atan2(dy, dx) * 180 / Math.PI})`;
  const d = `M0 0H${length}m-7 -4l7 4l-7 4`;
  return svg('path', { d, transform, fill: 'none', stroke: 'var(--red)', 'stroke-width': 2, class: 'waits' });
}

function placeShape({ name, x, y, kind }) {
  const stroke = { charger: 'var(--green)', parking: 'var(--faint)' }[kind] ?? 'var(--orange)';
  return svg('g', { class: 'place' },
    svg('rect', { x: px(x) - 10, y: py(y) - 10, width: 20, height: 20, rx: 3, fill: 'none', stroke }),
    svg('text', { x: px(x), y: py(y) - 13, 'text-anchor': 'middle', class: 'axis label' }, name));
}

function shapes(frame) {
  const agents = new Map(frame.agents.map((agent) => [agent.name, agent]));
  const footprints = new Map(frame.footprints.map((footprint) => [footprint.agent, footprint]));
  const links = frame.links.filter((pair) => pair.every((name) => agents.has(name)));
  return [
    ...frame.sectors.map(sectorShape),
    ...frame.footprints.filter(({ held }) => held.length).map(heldShape),
    ...links.map((pair) => line(pair.map((name) => [agents.get(name).x, agents.get(name).y]), { stroke: '#b4bcc9' })),
    ...frame.goals.map((goal) => line(goal.path, { stroke: 'var(--blue)', 'stroke-width': 2, 'stroke-dasharray': '5 3' })),
    ...frame.plans.map((plan) => routeShape(frame, plan)),
    ...frame.targets.map(targetShape),
    ...frame.footprints.filter(({ waits_for: other }) => footprints.has(other))
      .map(({ agent, waits_for: other }) => waitShape(agents.get(agent), agents.get(other), footprints.get(other).radius)),
    ...frame.agents.map((agent) => agentShape(agent, footprints.get(agent.name))),
  ];
}

function explain(time) {
  const choice = data.choices.findLast((one) => one.agent === chooser.value && one.time <= time);
  if (!choice) return [el('p', {}, 'It has not decided anything yet.')];
  const alternatives = choice.alternatives.map(([value, loss]) => ({ value, loss, chosen: value === choice.value }));
  return [el('p', {}, `Decided at ${choice.time.toFixed(1)} s.`), alternativesTable(alternatives, 'reward')];
}

// In a mission with routes: each task's state, the chosen agent's route, and why not the rest.
function plans(frame) {
  const takers = (task) => frame.plans.filter((plan) => plan.route.includes(task));
  const states = frame.targets.map(({ name, need, have }) => [
    name,
    have >= need ? 'active' : takers(name).length >= need ? 'assigned' : 'waiting',
    takers(name).map((plan) => plan.agent).join(', '),
    frame.plans.find((plan) => plan.agent === chooser.value)?.reasons[name] ?? '',
  ]);
  const route = frame.plans.find((plan) => plan.agent === chooser.value)?.route ?? [];
  return [
    el('p', {}, route.length ? `Its route: ${route.join(', ')}.` : 'It has no route.'),
    table(['task', 'state', 'robots', `why not ${chooser.value}`], states),
  ];
}

// Under a schedule: the posts that are booked in each slot, with their sensors, and those left out.
function timetable(frame) {
  const rows = frame.bookings.map(({ slot, post, worth, need, sensors }) => [
    slot === frame.slot ? el('b', {}, `${slot} (now)`) : slot, post, number(worth),
    el('span', {}, sensors.flatMap((name, at) => [at ? ', ' : '', name === chooser.value ? el('b', {}, name) : name]),
      sensors.length < need ? ` (needs ${need})` : ''),
  ]);
  const served = frame.bookings.filter(({ need, sensors }) => sensors.length >= need);
  const left = frame.targets.map(({ name }) => name).filter((name) => !served.some(({ post }) => post === name));
  const worth = number(served.reduce((sum, booking) => sum + booking.worth, 0));
  return [
    el('p', {}, `A cycle earns ${worth}.${left.length ? ` Not observed: ${left.join(', ')}.` : ''}`),
    table(['slot', 'post', 'worth', 'sensors'], rows),
  ];
}

// The run's own algorithm, and the others that were run in the same world.
function comparison() {
  const own = { ...summary, score: summary.score.team, team: summary.score.team };
  const runs = [[`${summary.algorithm} (this run)`, own], ...Object.entries(summary.compared)];
  const whole = (run) => run && run.duration === summary.duration;
  const none = summary.algorithm === 'none' ? own : summary.compared.none;
  const share = (run, score) => (whole(run) && score > 0 ? `${(100 * run.score / score).toFixed(1)}%` : '');
  return table(['algorithm', 'score', 'of none', 'of optimum', 'rounds', 'kB sent', 'violations'], runs.map(([name, run]) => [
    whole(run) ? name : `${name} (cut off at ${number(run.duration)} s)`, shown(run.score),
    share(run, whole(none) && none.score), share(run, summary.score.optimal),
    number(run.rounds), run.wire_bytes === null ? '' : number(Math.round(run.wire_bytes / 1000)), number(run.violations),
  ]));
}

function routeShape(frame, { agent, route }) {
  const stops = route.map((name) => frame.targets.find((target) => target.name === name)).filter(Boolean);
  const points = stops.map(({ x, y }) => `${px(x)},${py(y)}`).join(' ');
  const width = agent === chooser.value ? 2 : 1;
  return svg('polyline', { points, fill: 'none', stroke: 'var(--blue)', 'stroke-width': width, 'stroke-dasharray': '1 4', class: 'route' });
}

const names = [...new Set(frames.flatMap((frame) => frame.agents.map((agent) => agent.name)))];
const chooser = el('select', { 'aria-label': 'agent' }, names.map((name) => el('option', { value: name }, name)));
const slider = el('input', { type: 'range', min: 0, max: Math.max(0, frames.length - 1), 'aria-label': 'time' });
const play = el('button', {}, 'Play');
const clock = el('output');
const scene = svg('g');
const explanation = el('div');
const scores = chart([
  { label: 'team', colour: 'var(--blue)', points: data.scores.team ?? [] },
  { label: data.summary.cut_off?.optimal ? 'central optimum (cut off)' : 'central optimum', colour: 'var(--green)', points: data.scores.optimal ?? [], dashed: true },
  { label: data.summary.cut_off?.greedy ? 'greedy (cut off)' : 'greedy', colour: 'var(--orange)', points: data.scores.greedy ?? [] },
  { label: 'auction', colour: 'var(--red)', points: data.scores.auction ?? [] },
  { label: 'ghosts', colour: 'var(--faint)', points: data.scores.ghosts ?? [], dashed: true },
  ...Object.entries(data.compared).map(([label, points], at) => ({ label, colour: RIVALS[at % RIVALS.length], points })),
]);

function show() {
  const frame = frames[slider.valueAsNumber];
  if (!frame) return;
  scene.replaceChildren(...shapes(frame));
  clock.textContent = `${frame.time.toFixed(1)} s, score ${number(+frame.score.toFixed(1))}`;
  explanation.replaceChildren(...(scheduled ? timetable(frame) : frame.plans.length ? plans(frame) : explain(frame.time)));
  scores.mark(frame.time);
}

let timer = null;
function toggle() {
  clearTimeout(timer);
  timer = timer === null ? 0 : null;
  play.textContent = timer === null ? 'Play' : 'Pause';
  if (timer === null) return;
  if (slider.valueAsNumber >= frames.length - 1) slider.value = 0;
  (function tick() {
    show();
    const [now, next] = frames.slice(slider.valueAsNumber);
    if (!next) return toggle();
    timer = setTimeout(() => { slider.stepUp(); tick(); }, Math.min(500, 1000 * (next.time - now.time)));
  })();
}

play.addEventListener('click', toggle);
slider.addEventListener('input', show);
chooser.addEventListener('change', show);

const shown = (value, factor = 1, unit = '') => (value == null ? 'none' : number(+(value * factor).toFixed(1)) + unit);
heading(data.name, [
  ['team score', shown(summary.score?.team)],
  ...Object.entries(summary.score ?? {}).filter(([kind, score]) => kind !== 'team' && score !== null)
    .map(([kind, score]) => [kind === 'optimal' ? 'central optimum' : kind, shown(score)]),
  ['rounds', shown(summary.rounds)],
  ['violations', shown(summary.violations)],
  ['median decision', shown(summary.decision_seconds?.median, 1000, ' ms')],
], data.events.map(([time, text]) => `${time.toFixed(1)} s: ${text}`));
card('replay', 'Replay',
  'Dots are agents, with their energy below. Diamonds are targets, posts or tasks, green once enough agents serve them.'
  + (frames.some((frame) => frame.footprints.some(({ held }) => held.length))
    ? ' Shaded floor is held by its robot, and a red arrow points to a robot that it waits for.' : ''),
  svg('svg', { viewBox: view, role: 'img' }, ground, data.places.map(placeShape), scene),
  el('div', { class: 'controls' }, play, slider, clock)).style.gridRow = 'span 2';
card('scores', 'Score', 'The same world, decided in other ways.', scores.node);
if (Object.keys(data.compared).length) {
  card('compared', 'Algorithms', `The same team and world. The others ran in the simulator, on ${summary.radio ?? 'lan'}.`, comparison());
}
card('why', ...(scheduled ? ['Schedule', 'What the sensors have agreed to watch in each slot.']
  : ['Why this decision', 'What each other choice would do, with all other agents as they are.']),
  el('div', { class: 'controls' }, chooser), explanation);
trafficCard(['messages', 'bytes', 'beacons'], 'bytes');
slider.value = Math.floor(frames.length / 2);
show();
