// Describes elements, and changes the page to match. An element that stays is kept, so that no
// tap, focus or typed text is lost. Text only ever becomes a text node, never markup.

export function h(tag, props, ...children) {
  return {tag, props: props || {}, children};
}

export function render(parent, ...nodes) {
  const old = new Map([...parent.childNodes].map(element => [element.key, element]));
  const wanted = [];
  nodes.flat(Infinity).forEach((node, index) => {
    if (!node) return;
    const key = `${node.tag}:${node.props?.key === undefined ? index : `=${node.props.key}`}`;
    const element = old.get(key) || create(parent, node);
    old.delete(key);
    element.key = key;
    update(element, node);
    wanted.push(element);
  });
  const kept = new Set(wanted);
  for (const element of [...parent.childNodes]) if (!kept.has(element)) element.remove();
  let next = parent.firstChild;
  for (const element of wanted) {
    if (element === next) next = next.nextSibling;
    else parent.insertBefore(element, next);
  }
}

function create(parent, node) {
  if (!node.tag) return document.createTextNode('');
  const space = node.tag === 'svg' ? 'http://www.w3.org/2000/svg' : parent.namespaceURI;
  return document.createElementNS(space, node.tag);
}

function update(element, node) {
  if (!node.tag) {
    if (element.data !== String(node)) element.data = node;
    return;
  }
  const before = element.props || {};
  for (const name of new Set([...Object.keys(before), ...Object.keys(node.props)])) {
    const value = node.props[name];
    if (name === 'key' || value === before[name]) continue;
    if (name.startsWith('on')) element[name] = value;
    else if (name === 'style') element.style.cssText = value || '';
    else if (value === false || value == null) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? '' : value);
  }
  element.props = node.props;
  render(element, node.children);
}
