// The page for a fleet's plan.
const { robots, tasks, metrics } = data;
const colour = (index) => `hsl(${(210 + index * 137.5) % 360} 65% 42%)`;

function bounds() {
  const points = [...robots.flatMap((r) => r.way), ...tasks.flatMap((t) => t.stops), ...data.chargers];
  const [[x, right], [y, top]] = [0, 1].map((axis) => extent(points.map((point) => point[axis])));
  return { x, y, width: right - x || 1, height: top - y || 1, cell: 1, rows: [] };
}

function routes() {
  const { px, py, view, ground } = floorPlan(data.area ?? bounds());
  const dot = ([x, y], r, paint, title) =>
    svg('circle', { cx: px(x), cy: py(y), r, ...paint }, svg('title', {}, title));
  const ways = robots.flatMap(({ name, way }, index) => [
    svg('polyline', {
      points: way.map(([x, y]) => `${px(x)},${py(y)}`).join(' '),
      fill: 'none', stroke: colour(index), 'stroke-width': 2, class: 'route',
    }),
    dot(way[0], 6, { fill: colour(index) }, name),
  ]);
  const stops = tasks.flatMap(({ name, stops: places, value, reason }) => places.map((place) =>
    dot(place, 3.5, { fill: reason ? 'var(--orange)' : 'white', stroke: '#465063' }, `${name}, worth ${number(value)}`)));
  const chargers = data.chargers.map((place) => dot(place, 5, { fill: 'var(--green)' }, 'charger'));
  return svg('svg', { viewBox: view, role: 'img' }, ground, ways, chargers, stops);
}

function timeline() {
  const end = extent(robots.flatMap((robot) => robot.visits.map((visit) => visit.leave)))[1];
  if (!(end > 0)) return el('p', {}, 'No robot has anything to do.');
  const x = (time) => 80 + (460 * time) / end;
  const rows = robots.flatMap(({ name, visits }, index) => [
    svg('text', { x: 74, y: 24 * index + 19, 'text-anchor': 'end', class: 'axis' }, name),
    svg('line', { x1: 80, x2: x(visits.at(-1)?.leave ?? 0), y1: 24 * index + 15, y2: 24 * index + 15, stroke: colour(index) }),
    ...visits.map(({ task, begin, leave }) => svg('rect', {
      x: x(begin), y: 24 * index + 7, width: Math.max(2, x(leave) - x(begin) - 1), height: 16,
      fill: task ? colour(index) : 'var(--green)', class: 'visit',
    }, svg('title', {}, `${task || 'charging'}: ${begin.toFixed(1)} to ${leave.toFixed(1)} s`))),
  ]);
  const bottom = 24 * robots.length + 20;
  const axis = ticks(0, end).map((time) =>
    svg('text', { x: x(time), y: bottom, 'text-anchor': 'middle', class: 'axis' }, `${number(time)} s`));
  return svg('svg', { viewBox: `0 0 560 ${bottom + 6}`, role: 'img' }, rows, axis);
}

const left = tasks.filter((task) => task.reason);
heading(data.name, [
  ['score', number(data.score)],
  ['tasks', `${tasks.length - left.length} of ${tasks.length}`],
  ['rounds', number(data.rounds)],
  ['hops', number(metrics.hops)],
  ['bytes', number(metrics.wire_bytes)],
], []);
card('routes', 'Routes', 'Large dots are where the robots start. Orange tasks are left out, and chargers are green.', routes());
card('timeline', 'Timeline', 'Bars are tasks, or charging if green. Between them a robot drives or waits.', timeline(),
  table(['robot', 'route'], robots.map(({ name, visits }) => [name, visits.map((visit) => visit.task || '(charge)').join(', ')])));
card('progress', 'Score', "The best plan so far, on the radio's clock.",
  chart([{ label: 'team', colour: 'var(--blue)', points: data.progress }]).node);
if (left.length) card('unassigned', 'Unassigned', 'Why no robot takes these.', table(['task', 'reason'], left.map((task) => [task.name, task.reason])));
