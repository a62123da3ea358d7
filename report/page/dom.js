'use strict';
// Building the page. Text from a disk only ever becomes a text node.

/** @type {(id: string) => any} Each caller knows its element from body.html. */
const byId = id => document.getElementById(id);
/** @type {(kind: string) => NodeListOf<HTMLScriptElement>} */
const dataBlocks = kind => byId('data').querySelectorAll(`script.${kind}`);
const summary = JSON.parse(dataBlocks('summary')[0].text);
const glossary = new Map(JSON.parse(dataBlocks('glossary')[0].text).map(entry => [entry.code, entry]));

// Worst first. Each has a sign of its own, so that none depends on colour.
const VERDICTS = ['damaged', 'unreadable', 'irregular', 'unsupported', 'no-filesystem', 'clean'];
const SEVERITIES = ['error', 'warning', 'note'];
const CONFIDENCES = ['partial', 'guessed', 'rebuilt', 'intact'];
const SIGNS = {
  damaged: '✕', unreadable: '!', irregular: '▲', unsupported: '?', 'no-filesystem': '○', clean: '✓',
  error: '✕', warning: '▲', note: '•', partial: '◐', guessed: '?', rebuilt: '+', intact: '✓',
};

// Controls, and the marks that reorder a line, are spelt out.
const visible = text => String(text).replace(/[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g,
  character => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

// element('td.number', { title: 'x' }, 12). Arrays of children are flattened, and false or absent ones dropped.
function element(selector, ...children) {
  const [tag, ...classes] = selector.split('.');
  const node = document.createElement(tag);
  node.classList.add(...classes);
  if (children[0]?.constructor === Object) {
    for (const [key, value] of Object.entries(children.shift())) {
      if (key.startsWith('on')) node[key] = value;
      else node.setAttribute(key, visible(value));
    }
  }
  for (const child of children.flat(Infinity)) {
    if (child || child === 0) node.append(child instanceof Node ? child : visible(child));
  }
  return node;
}

const numbers = new Intl.NumberFormat('en');
const number = value => numbers.format(value);
const amount = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;
const sign = word => element(`span.sign.${word}`, { 'aria-hidden': true }, SIGNS[word]);
const badge = word => element(`span.badge.${word}`, sign(word), word);

function bytes(count) {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(count, 1)) / 10));
  return power ? `${(count / 1024 ** power).toFixed(1)} ${' KMGT'[power]}iB` : amount(count, 'byte');
}

// Makes nodes for a long list only as far as they are asked for.
function appendSome(parent, items, step, make, wrap = button => button) {
  items.slice(0, step).forEach(item => parent.append(make(item)));
  if (items.length <= step) return parent;
  const more = wrap(element('button.more', {
    onclick() {
      const last = more.previousElementSibling;
      more.remove();
      appendSome(parent, items.slice(step), step * 4, make, wrap);
      const first = last.nextElementSibling;
      (first.querySelector('button') ?? first).focus();
    },
  }, `Show more (${number(items.length - step)} left)`));
  parent.append(more);
  return parent;
}
