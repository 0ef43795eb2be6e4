// Which part of the floor the map shows, and the gestures that change that. The y axis points up.

const MARGIN = 14;  // pixels round the fitted floor
const SLOP = 8;  // pixels that a tap may move

export class Camera {
  // `onTap` gets a point in metres, and `onMove` is told of each change.
  constructor(element, onTap, onMove) {
    Object.assign(this, {element, onMove, x: 0, y: 0, scale: 20, least: 1, fitted: true, width: 1, height: 1});
    const fingers = new Map();
    let moved = 0;
    element.onpointerdown = event => {
      if (event.button) return;
      element.setPointerCapture(event.pointerId);
      moved = fingers.size ? Infinity : 0;
      fingers.set(event.pointerId, [event.clientX, event.clientY]);
    };
    element.onpointermove = event => {
      const from = fingers.get(event.pointerId), to = [event.clientX, event.clientY];
      if (!from) return;
      moved = Math.max(moved, Math.hypot(to[0] - from[0], to[1] - from[1]));
      if (moved < SLOP) return;
      const other = [...fingers.values()].find(each => each !== from);
      const apart = at => Math.max(1, Math.hypot(at[0] - other[0], at[1] - other[1]));
      fingers.set(event.pointerId, to);
      if (other) this.zoom(apart(to) / apart(from), this.metres(other));
      else this.move(this.x - (to[0] - from[0]) / this.scale, this.y + (to[1] - from[1]) / this.scale);
    };
    element.onpointerup = event => {
      if (fingers.delete(event.pointerId) && moved < SLOP) onTap(this.metres([event.clientX, event.clientY]));
    };
    element.onpointercancel = event => fingers.delete(event.pointerId);
    element.addEventListener('wheel', event => {
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.15 : 1 / 1.15, this.metres([event.clientX, event.clientY]));
    }, {passive: false});
    new ResizeObserver(([{contentRect}]) => {
      Object.assign(this, {width: contentRect.width || 1, height: contentRect.height || 1});
      onMove();
    }).observe(element);
  }

  metres([left, top]) {
    const box = this.element.getBoundingClientRect();
    return [this.x + (left - box.left - box.width / 2) / this.scale, this.y - (top - box.top - box.height / 2) / this.scale];
  }

  move(x, y) {
    Object.assign(this, {x, y, fitted: false});
    this.onMove();
  }

  zoom(factor, [x, y] = [this.x, this.y]) {
    const scale = Math.min(Math.max(400, this.least), Math.max(this.least, this.scale * factor));
    const kept = this.scale / scale;
    this.scale = scale;
    this.move(x + (this.x - x) * kept, y + (this.y - y) * kept);
  }

  fit() {
    this.fitted = true;
    this.onMove();
  }

  // Shows all of a box, unless the operator has moved the map.
  frame([left, bottom, right, top]) {
    const room = length => Math.max(20, length - 2 * MARGIN);
    const scale = Math.min(room(this.width) / (right - left), room(this.height) / (top - bottom));
    this.least = scale / 4;
    if (this.fitted) Object.assign(this, {scale, x: (left + right) / 2, y: (bottom + top) / 2});
    const width = this.width / this.scale, height = this.height / this.scale;
    const box = `${this.x - width / 2} ${-this.y - height / 2} ${width} ${height}`;
    if (box !== this.box) this.element.setAttribute('viewBox', this.box = box);
  }
}
