// The map. Its units are metres; marks and labels are scaled so that they keep their pixels.

import {toast, zoneCommand} from './actions.js';
import {Camera} from './camera.js';
import {h, render} from './dom.js';
import {addStop, beginOrder} from './order.js';
import {changed, findTask, isLive, isOpen, mayChange, pick, request, state} from './store.js';
import {byName, robotTone} from './words.js';

const FINGER = 24;  // pixels within which a tap hits a mark
const MOST_LABELS = 60;
const MOST_DOTS = 200;
const MOST_ZONE_BUTTONS = 3;
const BOLT = 'M1.5-6-4 1h3.5l-1 5L4-1H.5z';

const svg = document.getElementById('map');
const camera = new Camera(svg, tap, changed);
let picture = {digest: null};
let ground = null;  // without a map: the box of all that has been seen

const line = points => points.map(([x, y]) => `${x},${-y}`).join(' ');
const at = (x, y) => `translate(${x} ${-y}) scale(${1 / camera.scale})`;
const degrees = radians => -radians * 180 / Math.PI;
const located = () => [...state.robots.values()].filter(robot => robot.x !== null);
const isPicked = (kind, name) => state.picked?.kind === kind && state.picked.name === name;

// An <img> could not send the token.
async function fetchPicture(digest) {
  const own = picture = {digest};
  try {
    const blob = await (await request('GET', 'map.png')).blob(), bitmap = await createImageBitmap(blob);
    Object.assign(own, {address: URL.createObjectURL(blob), bitmap});
    changed();
  } catch {
    setTimeout(() => { own.digest = null; }, 2000);
  }
}

function isFloor([x, y]) {
  const {map} = state.site, {bitmap} = picture;
  if (!map || !bitmap) return true;
  const cos = Math.cos(map.yaw), sin = Math.sin(map.yaw), dx = x - map.x, dy = y - map.y;
  const column = Math.floor((dx * cos + dy * sin) / map.width * bitmap.width);
  const row = Math.floor((1 - (dy * cos - dx * sin) / map.height) * bitmap.height);
  const canvas = document.createElement('canvas').getContext('2d');
  canvas.drawImage(bitmap, -column, -row);
  return canvas.getImageData(0, 0, 1, 1).data[2] > 245;
}

function isInside([x, y], corners) {
  const crossings = corners.filter(([x0, y0], index) => {
    const [x1, y1] = corners[(index + 1) % corners.length];
    return (y0 > y) !== (y1 > y) && x < x0 + (y - y0) / (y1 - y0) * (x1 - x0);
  });
  return crossings.length % 2 === 1;
}

function tap(point) {
  const gap = thing => Math.hypot(thing.x - point[0], thing.y - point[1]) * camera.scale;
  const hit = things => [...things].filter(thing => gap(thing) < Math.max(FINGER, (thing.radius || 0) * camera.scale))
    .sort((a, b) => gap(a) - gap(b))[0];
  const place = hit(state.site.places), robot = hit(located()), sensor = hit(state.sensors.values());
  const zone = state.site.zones.find(each => isInside(point, each.corners));
  if (state.draft) {
    if (place || isFloor(point)) addStop(place?.name || point.map(along => Math.round(along * 100) / 100));
    else toast('That point is not on the floor.', 'held');
  } else if (robot || sensor) {
    pick(robot ? 'robot' : 'sensor', (robot || sensor).name);
  } else if (place && mayChange() && isLive()) {
    beginOrder(place.name);
  } else {
    pick(zone && 'zone', zone?.name);
  }
}

function boxOf(points) {
  const xs = points.map(([x]) => x), ys = points.map(([, y]) => y);
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
}

function extent() {
  const {map} = state.site;
  if (map) {
    const cos = Math.cos(map.yaw), sin = Math.sin(map.yaw);
    return boxOf([[0, 0], [map.width, 0], [0, map.height], [map.width, map.height]]
      .map(([u, v]) => [map.x + u * cos - v * sin, map.y + u * sin + v * cos]));
  }
  // It only grows, and in steps, so that the picture does not swim.
  const round = (x, y, reach) => [[Math.floor(x - reach), Math.floor(y - reach)], [Math.ceil(x + reach), Math.ceil(y + reach)]];
  const things = [...located(), ...state.sensors.values(), ...located().filter(r => r.goal).map(r => ({x: r.goal[0], y: r.goal[1]}))];
  const points = things.flatMap(thing => round(thing.x, thing.y, thing.range || 4));
  if (points.length) ground = boxOf(ground ? [...points, ground.slice(0, 2), ground.slice(2)] : points);
  return ground || [0, 0, 10, 10];
}

function floorLayer() {
  const {map} = state.site;
  if (map && picture.digest !== map.digest) fetchPicture(map.digest);
  return map && picture.address && h('image', {
    href: picture.address, y: -map.height, width: map.width, height: map.height, preserveAspectRatio: 'none',
    class: camera.scale * map.width > picture.bitmap.width ? 'sharp' : null,
    transform: `translate(${map.x} ${-map.y}) rotate(${degrees(map.yaw)})`,
  });
}

function zoneShape(zone) {
  const [left, bottom, right, top] = boxOf(zone.corners);
  return h('g', {key: zone.name, class: `zone${zone.closed ? ' closed' : ''}${isPicked('zone', zone.name) ? ' picked' : ''}`},
    h('polygon', {points: line(zone.corners)}),
    (zone.closed || state.site.zones.length <= MOST_LABELS) &&
      h('text', {transform: at((left + right) / 2, (bottom + top) / 2), y: 4}, zone.closed ? `${zone.name} · closed` : zone.name));
}

function placeMarks() {
  const halfWidth = camera.width / camera.scale / 2, halfHeight = camera.height / camera.scale / 2;
  const shown = state.site.places.filter(p => Math.abs(p.x - camera.x) < halfWidth && Math.abs(p.y - camera.y) < halfHeight);
  const size = shown.length > 2 * MOST_LABELS ? 3 : 9;
  const labelled = shown.filter(place => place.kind === 'station').length <= MOST_LABELS;
  return shown.map(({name, x, y, kind}) => h('g', {key: name, class: `place ${kind}`, transform: at(x, y), 'data-name': name},
    h('title', null, name),
    h('rect', {x: -size, y: -size, width: 2 * size, height: 2 * size, rx: size / 2.5}),
    size > 3 && {charger: h('path', {d: BOLT}), parking: h('text', {y: 4, class: 'sign'}, 'P')}[kind],
    labelled && kind === 'station' && h('text', {y: 28}, name)));
}

function robotWays(robot) {
  const {name, held, path, goal} = robot, other = state.robots.get(robot.waits_for);
  const rest = goal && path.length && [path.at(-1), goal];
  const classes = `way ${robotTone(robot)}${isPicked('robot', name) ? ' picked' : ''}`;
  return h('g', {key: name, class: classes, 'data-name': name},
    held.length > 0 && h('polyline', {class: 'floor', points: line([held[0], ...held]), 'stroke-width': 2 * robot.held_width}),
    path.length > 1 && h('polyline', {class: 'path', points: line(path)}),
    rest && h('polyline', {class: 'rest', points: line(rest)}),
    goal && h('circle', {class: 'goal', r: 3.5, transform: at(...goal)}),
    other?.x != null && h('polyline', {class: 'waits', points: line([[robot.x, robot.y], [other.x, other.y]])}));
}

function robotMark(robot) {
  const {name, x, y, yaw} = robot, size = Math.max(state.robots.size > 30 ? 7 : 12, robot.radius * camera.scale);
  const inside = name.length * 3.6 < size;
  const classes = `robot ${robotTone(robot)}${isPicked('robot', name) ? ' picked' : ''}`;
  return h('g', {key: name, class: classes, style: `transform: translate(${x}px, ${-y}px)`, 'data-name': name},
    h('g', {transform: `scale(${1 / camera.scale})`},
      h('circle', {class: 'ring', r: size + 5}),
      yaw !== null && h('path', {d: `M${size - 2}-6l8 6-8 6z`, transform: `rotate(${degrees(yaw)})`}),
      h('circle', {r: size}),
      robot.load && h('rect', {class: 'load', x: -size - 3, y: -size - 3, width: 10, height: 10, rx: 2}),
      h('text', {y: inside ? 4 : -size - 6, class: inside ? 'inside' : null}, name)));
}

function sensorShape(sensor) {
  const {name, x, y, range, bearing, sweep} = sensor;
  const rim = angle => line([[x + range * Math.cos(angle), y + range * Math.sin(angle)]]);
  const sector = bearing !== null && sweep < 6.28;
  const tone = !sensor.heard ? 'bad' : sensor.awake ? 'busy' : 'idle';
  return h('g', {key: name, class: `sensor ${tone}${isPicked('sensor', name) ? ' picked' : ''}`, 'data-name': name},
    sector && h('path', {class: 'view', d: `M${x},${-y} ${rim(bearing - sweep / 2)}A${range},${range} 0 ${Number(sweep > Math.PI)} 0 ${rim(bearing + sweep / 2)}z`}),
    !sector && sensor.awake && h('circle', {class: 'view', cx: x, cy: -y, r: range}),
    h('g', {transform: at(x, y)}, h('circle', {class: 'ring', r: 12}), h('circle', {r: 7}),
      state.sensors.size <= MOST_LABELS && h('text', {y: -13}, name)));
}

function targetMarks() {
  const seen = [...state.sensors.values()].flatMap(sensor => sensor.targets);
  const targets = new Map(seen.map(target => [target.name || `${target.x} ${target.y}`, target]));
  return [...targets].map(([key, {x, y}]) => h('path', {key, class: 'target', d: 'M0-7 7 0 0 7-7 0z', transform: at(x, y)}));
}

function stopMarks() {
  const task = state.picked?.kind === 'task' && findTask(state.picked.name, state.picked.id);
  const pointOf = stop => typeof stop === 'string' ? state.site.places.filter(p => p.name === stop).map(p => [p.x, p.y]) : [stop];
  const stops = state.draft ? state.draft.stops.flatMap(pointOf) : task ? task.stops : [];
  const bare = [...state.tasks.values()].filter(each => isOpen(each) && !each.places[each.stop]).slice(0, MOST_DOTS);
  return [
    bare.map(each => h('circle', {key: each.id, class: 'dot', r: 3.5, transform: at(...each.stops[each.stop])})),
    h('polyline', {key: 'stops', class: 'stops', points: line(stops)}),
    stops.map((stop, index) => h('g', {key: index, class: 'stop', transform: at(...stop)},
      h('path', {d: 'M0 0-9-14a11 11 0 1 1 18 0z'}), h('text', {y: -16}, String(index + 1)))),
  ];
}

function tools() {
  const metres = [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000].find(each => each * camera.scale > 40);
  const zones = byName(state.site.zones);
  const choose = ({target}) => { if (target.value) pick('zone', target.value); target.value = ''; };
  const button = (label, sign, onclick) => h('button', {'aria-label': label, title: label, onclick}, sign);
  return [
    h('div', {class: 'buttons'}, zones.length <= MOST_ZONE_BUTTONS ? zones.map(zone => zoneCommand(zone, zone.name)) :
      h('select', {'aria-label': 'Zones', onchange: choose}, h('option', {value: ''}, 'Zones…'),
        zones.map(({name, closed}) => h('option', {key: name, value: name}, closed ? `${name} (closed)` : name)))),
    h('div', {class: 'legend'},
      state.robots.size > 0 && [h('span', {class: 'route'}, 'route'), h('span', {class: 'floor'}, 'held floor'), h('span', {class: 'load'}, 'load')],
      state.sensors.size > 0 && [h('span', {class: 'floor'}, 'watched'), h('span', {class: 'seen'}, 'target')],
      metres && h('span', {class: 'scale', style: `width: ${metres * camera.scale}px`}, `${metres} m`)),
    h('div', {class: 'buttons'},
      button('Zoom out', '−', () => camera.zoom(1 / 1.5)),
      button('Zoom in', '+', () => camera.zoom(1.5)),
      button('Show the whole map', 'Fit', () => camera.fit())),
  ];
}

export function drawMap() {
  camera.frame(extent());
  svg.classList.toggle('picking', Boolean(state.draft));
  const layers = [
    floorLayer(), state.site.zones.map(zoneShape), located().map(robotWays), placeMarks(),
    byName(state.sensors.values()).map(sensorShape), targetMarks(), stopMarks(), located().map(robotMark),
  ];
  render(svg, layers.map(layer => h('g', null, layer)));
  render(document.getElementById('map-tools'), tools());
}
