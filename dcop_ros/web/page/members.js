// The cards of robots and sensors, and the details of one, or of a zone.

import {action, ask, command, robotCommand, zoneCommand} from './actions.js';
import {h} from './dom.js';
import {pick, state} from './store.js';
import {activity, badge, byName, capital, count, facts, point, remark, robotTone} from './words.js';

const sensorTone = sensor => !sensor.heard ? 'bad' : sensor.awake ? 'busy' : 'idle';
const isPicked = (kind, name) => state.picked?.kind === kind && state.picked.name === name;
const taskLink = name => h('button', {class: 'link', key: name, onclick: () => pick('task', name)}, name);

function battery(share) {
  const percent = Math.round(100 * Math.min(1, Math.max(0, share)));
  return share !== null && h('span', {class: `battery${share < 0.2 ? ' low' : ''}`, title: 'Charge above the reserve'},
    h('i', {style: `--charge: ${percent}%`}), `${percent}%`);
}

function clearButton(robot) {
  return action('Clear', robot.name, async () => {
    const text = 'The others will drive over the floor where it stood. Clear it only once it has been taken away.';
    if (await ask(`Is ${robot.name} off the floor?`, text, ['It is off the floor']) === 0) {
      await command(`robots/${encodeURIComponent(robot.name)}/clear`, `${robot.name} cleared`);
    }
  }, {'aria-label': `Clear ${robot.name}`});
}

function mainButton(robot) {
  if (!robot.heard) return clearButton(robot);
  return robot.paused ? robotCommand(robot, 'resume', 'resumed') : robotCommand(robot, 'pause', 'paused');
}

function card(kind, member, tone, beside, lines, button) {
  const classes = `member ${tone}${isPicked(kind, member.name) ? ' picked' : ''}`;
  return h('div', {class: classes, key: `${kind} ${member.name}`, 'data-name': member.name},
    h('button', {class: 'text', onclick: () => pick(kind, member.name)},
      h('span', {class: 'line'}, h('b', null, member.name), member.alarms.length > 0 && h('i', {class: 'mark'}, '!'), beside),
      h('span', {class: 'line'}, lines[0]),
      h('span', {class: 'line faint'}, lines[1])),
    button);
}

export function memberCards() {
  const robots = byName(state.robots.values()).map(robot =>
    card('robot', robot, robotTone(robot), battery(robot.battery), [activity(robot), remark(robot)], mainButton(robot)));
  const sensors = byName(state.sensors.values()).map(sensor =>
    card('sensor', sensor, sensorTone(sensor), null, [capital(sensor.value), sensor.heard && `Detects ${count(sensor.targets.length, 'target')}`]));
  if (!robots.length && !sensors.length) return h('p', {class: 'empty'}, 'No robot or sensor has been heard yet.');
  return h('div', {class: 'cards'}, robots, sensors);
}

export function panel(title, beside, ...body) {
  return [
    h('div', {class: 'head'}, h('button', {'aria-label': 'Back', onclick: () => pick(null)}, '‹'), h('h2', null, title), beside),
    h('div', {class: 'body', key: title}, body),
  ];
}

const alarmList = member => member.alarms.map(alarm =>
  h('p', {class: `note ${alarm.grave ? 'bad' : 'held'}`}, `${capital(alarm.source)}: ${alarm.text}`));

export function robotPanel(robot) {
  const stopped = robot.paused || robot.draining;
  return panel(robot.name, badge(robot.state, robotTone(robot)),
    !robot.heard && h('p', {class: 'note bad'}, 'This is what was last known of it. If it returns, it simply joins again.'),
    alarmList(robot),
    facts([
      ['Position', robot.x === null ? 'not known' : point([robot.x, robot.y])],
      ['Battery', battery(robot.battery)],
      ['Task', robot.task && taskLink(robot.task)],
      ['Carries', robot.load && taskLink(robot.load)],
      ['Waits for', robot.waits_for],
      ['Route', robot.route.length > 0 && robot.route.map(taskLink)],
      ['Told to', [robot.paused && 'pause', robot.draining && 'take no new tasks'].filter(Boolean).join(', ')],
    ]),
    h('div', {class: 'buttons', key: 'buttons'},
      !robot.paused && robotCommand(robot, 'pause', 'paused'),
      !robot.draining && robotCommand(robot, 'drain', 'takes no new tasks'),
      (stopped || !robot.heard) && robotCommand(robot, 'resume', 'resumed'),
      !robot.heard && clearButton(robot)),
    h('p', {class: 'faint'}, 'A pause is not an emergency stop: it travels by radio, and work at a stop is finished first. A draining robot takes no new tasks.'));
}

export function sensorPanel(sensor) {
  const degrees = radians => Math.round(radians * 180 / Math.PI);
  return panel(sensor.name, badge(sensor.heard ? (sensor.awake ? 'awake' : 'asleep') : 'not heard', sensorTone(sensor)),
    alarmList(sensor),
    facts([
      ['Position', point([sensor.x, sensor.y])],
      ['Acts on', sensor.heard && sensor.value],
      ['Watches', sensor.bearing !== null && `${degrees(sensor.sweep)}° round ${degrees(sensor.bearing)}°`],
      ['Range', sensor.range > 0 && `${sensor.range} m`],
      ['Detects', sensor.targets.map(target => target.name || point([target.x, target.y])).join(', ')],
    ]));
}

export function zonePanel(zone) {
  return panel(zone.name, badge(zone.closed ? 'closed' : 'open', zone.closed ? 'held' : 'good'),
    h('p', null, 'Robots plan round a closed zone. A task with no other way waits, and says so.'),
    h('div', {class: 'buttons'}, zoneCommand(zone, 'zone')),
    h('p', {class: 'faint'}, 'Closing a zone does not make it safe for people. See that no robot is in it.'));
}
