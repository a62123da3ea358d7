
// The table of disks. Only one page of rows exists at a time, however many disks there are.

const PAGE_SIZE = 100;
const FILTERS = ['search', 'verdict', 'filesystem', 'code', 'trait'];
const collator = new Intl.Collator('en', { numeric: true });
const byText = key => (a, b) => Number(!a[key]) - Number(!b[key]) || collator.compare(a[key] ?? '', b[key] ?? '');
const byMost = key => (a, b) => (b[key] ?? 0) - (a[key] ?? 0);
const worstFirst = (a, b) => a.rank - b.rank || byMost('at_risk')(a, b) || b.errors - a.errors || b.warnings - a.warnings;
const countCell = key => row => element(row[key] ? `td.number.${key}` : 'td.number.zero', row[key] ? number(row[key]) : '–');

function matchesLine(matches) {
  const more = matches.length - 3;
  return element('p.matches', matches.slice(0, 3).map(({ name }) => [element('mark.name', name), ' ']), more > 0 && `and ${number(more)} more`);
}

function diskCell(row, table) {
  const folder = row.path.slice(0, row.path.lastIndexOf('/') + 1);
  const known = row.catalogue?.title && (row.catalogue.status === 'known-bad-dump' ? 'known bad dump' : 'known');
  return element('td.disk',
    element('button', { 'aria-expanded': table.open.has(row), title: row.path },
      element('span.folder', folder.slice(table.root.length)), row.path.slice(folder.length)),
    row.dump_again && element('span.tag.again', 'dump again'),
    known && element('span.tag', { title: row.catalogue.title }, known),
    row.groups.map(({ kind, soundest }) => kind !== 'identical' && soundest === row.path
      ? element('span.tag.best', '★ soundest') : element('span.tag', kind === 'identical' ? 'identical' : 'same files')),
    row.matches.length > 0 && matchesLine(row.matches));
}

/** @type {{ title: string, order: Function, cell: Function, numeric?: boolean }[]} */
const COLUMNS = [
  { title: 'Verdict', order: worstFirst, cell: row => element('td', badge(row.verdict)) },
  { title: 'Disk', order: byText('path'), cell: diskCell },
  { title: 'Format', order: byText('format'), cell: row => element('td.aside', row.format) },
  { title: 'Label', order: byText('label'), cell: row => element('td.name', row.label) },
  ...[['Errors', 'errors'], ['Warnings', 'warnings'], ['Files', 'files'], ['At risk', 'at_risk'], ['Won back', 'won_back']]
    .map(([title, key]) => ({ title, order: byMost(key), cell: countCell(key), numeric: true })),
];

const TRAITS = new Map([
  ['dump_again', { title: 'Worth dumping again', fits: row => row.dump_again }],
  ['at_risk', { title: 'With files at risk', fits: row => row.at_risk }],
  ['won_back', { title: 'With files won back', fits: row => row.won_back }],
  ['duplicate', { title: 'With a duplicate', fits: row => row.groups.length }],
]);
for (const status of Object.keys(summary.catalogue ?? {})) {
  TRAITS.set(`catalogue ${status}`, { title: status, fits: row => row.catalogue?.status === status });
}

// A code that is a fault on some disks and a note on others has a choice for each.
const CODES = new Map();
for (const code of [...glossary.keys()].sort()) {
  const faults = Object.hasOwn(summary.faults, code) ? summary.faults[code] : 0;
  if (faults) CODES.set(code, row => row.faults.includes(code));
  if (faults < glossary.get(code).images) {
    CODES.set(faults ? `${code} (note)` : code, row => row.codes.includes(code) && !row.faults.includes(code));
  }
}

function readRows() {
  const groups = new Map();
  for (const group of summary.duplicates) {
    for (const path of new Set(group.paths)) {
      // Joined runs may have one path in many groups, and a row has room for one of each kind.
      const known = groups.get(path) ?? [];
      if (!known.some(each => each.kind === group.kind)) groups.set(path, [...known, group]);
    }
  }
  return Array.from(dataBlocks('row'), block => {
    const row = JSON.parse(block.text);
    return Object.assign(row, {
      block,
      rank: VERDICTS.indexOf(row.verdict),
      codes: row.codes?.split('\n') ?? [],
      faults: row.faults?.split('\n') ?? [],
      groups: groups.get(row.path) ?? [],
      format: [row.filesystem !== 'none' && row.filesystem, row.variant].filter(Boolean).join(' · '),
    });
  });
}

// The folder that holds every disk, if it is long enough to crowd the rows.
function commonRoot(rows) {
  let root = rows[0]?.path ?? '';
  for (const { path } of rows) {
    while (root && !(root.endsWith('/') && path.startsWith(root))) root = root.slice(0, -1);
  }
  return root.length > 12 ? root : '';
}

class DiskTable {
  constructor() {
    this.rows = readRows();
    this.root = commonRoot(this.rows);
    this.open = new Set();
    this.body = byId('table').tBodies[0];
    const offer = (id, choices) => byId(id).append(...choices.map(([value, text = value]) => element('option', { value }, text)));
    offer('verdict', VERDICTS.filter(verdict => summary.verdicts[verdict]).map(verdict => [verdict]));
    offer('filesystem', Object.keys(summary.filesystems).map(name => [name]));
    offer('code', [...CODES.keys()].map(code => [code]));
    offer('trait', [...TRAITS].map(([value, { title }]) => [value, title]));

    this.headings = COLUMNS.map(column => element(column.numeric ? 'th.number' : 'th', { scope: 'col' },
      element('button', { onclick: () => {
        this.sortBy(column, this.column === column && !this.reversed);
        this.filter(true);
      } }, column.title)));
    byId('table').tHead.rows[0].append(...this.headings);
    byId('filters').oninput = byId('filters').onchange = () => this.filter();
    byId('filters').onsubmit = event => event.preventDefault();
    byId('filters').onreset = event => {
      event.preventDefault();
      this.choose({});
    };
    byId('previous').onclick = () => this.turn(-1);
    byId('next').onclick = () => this.turn(1);
    byId('export').onclick = () => exportRows(this.shown);
    this.restore();
  }

  sortBy(column, reversed) {
    this.reversed = reversed;
    this.column = column;
    this.sorted = [...this.rows].sort((a, b) => this.reversed ? column.order(b, a) : column.order(a, b));
    const direction = Boolean(column.numeric) !== this.reversed ? 'descending' : 'ascending';
    this.headings.forEach((heading, place) => heading.setAttribute('aria-sort', COLUMNS[place] === column ? direction : 'none'));
  }

  // Sets the filters that are named, and clears the others.
  choose(values) {
    for (const id of FILTERS) {
      byId(id).value = values[id] ?? '';
      if (byId(id).selectedIndex < 0) byId(id).value = ''; // a URL may name a choice that this page lacks
    }
    this.filter(true);
  }

  filter(always = false) {
    const values = FILTERS.map(id => byId(id).value);
    // A search field reports a change again as it loses the focus, and redrawing then would swallow a click.
    if (!always && values.join('\n') === this.filters) return;
    this.filters = values.join('\n');
    const [search, verdict, filesystem, code, trait] = values;
    const matchesOf = searchFor(search);
    this.shown = this.sorted.filter(row => (!verdict || row.verdict === verdict) && (!filesystem || row.filesystem === filesystem) &&
      (!code || CODES.get(code)(row)) && (!trait || TRAITS.get(trait).fits(row)) && (row.matches = matchesOf(row)));
    this.page = 0;
    this.draw();
  }

  // The URL holds what is shown, so that a bookmark, a reload or the Back button comes to the same.
  remember() {
    // A browser drops changes of the URL that come as fast as keys do.
    clearTimeout(this.remembering);
    this.remembering = setTimeout(() => {
      const state = new URLSearchParams(FILTERS.map(id => [id, byId(id).value]).filter(([, value]) => value));
      if (this.column !== COLUMNS[0] || this.reversed) state.set('sort', (this.reversed ? '-' : '') + this.column.title);
      if (this.page) state.set('page', String(this.page + 1));
      if (this.rows.length > 1) this.shown.filter(row => this.open.has(row)).forEach(row => state.append('disk', row.path));
      const hash = String(state) && `#${state}`;
      if (hash !== location.hash) history.replaceState(null, '', hash || location.pathname + location.search);
    }, 100);
  }

  restore() {
    const state = new URLSearchParams(location.hash.slice(1));
    const paths = new Set(state.getAll('disk')), sort = state.get('sort') ?? '';
    this.open = new Set(this.rows.filter(row => this.rows.length === 1 || paths.has(row.path)));
    this.sortBy(COLUMNS.find(({ title }) => title === sort.replace(/^-/, '')) ?? COLUMNS[0], sort.startsWith('-'));
    this.choose(Object.fromEntries(state));
    const opened = this.shown.findIndex(row => this.open.has(row));
    const page = state.has('page') ? (parseInt(state.get('page')) || 1) - 1 : Math.floor(opened / PAGE_SIZE);
    this.page = Math.max(0, Math.min(page, Math.ceil(this.shown.length / PAGE_SIZE) - 1));
    if (this.page) this.draw();
  }

  turn(pages) {
    this.page += pages;
    this.draw();
    this.body.querySelector('button').focus({ preventScroll: true });
    byId('disks').scrollIntoView();
  }

  reveal(path) {
    const row = this.rows.find(each => each.path === path);
    if (!row) return;
    this.open = new Set([row]);
    this.choose({});
    this.page = Math.floor(this.shown.indexOf(row) / PAGE_SIZE);
    this.draw();
    const button = this.body.querySelector('[aria-expanded=true]');
    button.focus({ preventScroll: true });
    button.closest('tr').scrollIntoView();
  }

  draw() {
    const first = this.page * PAGE_SIZE;
    const rows = this.shown.slice(first, first + PAGE_SIZE);
    this.body.replaceChildren(...rows.flatMap(row => [this.line(row), ...this.open.has(row) ? [this.panel(row)] : []]));
    if (!rows.length) this.body.append(element('tr', element('td.empty', { colspan: COLUMNS.length }, 'No disk matches.')));
    const part = this.shown.length < this.rows.length ? `${number(this.shown.length)} of ` : '';
    byId('count').textContent = part + amount(this.rows.length, 'disk');
    byId('pages').hidden = this.shown.length <= PAGE_SIZE;
    byId('page').textContent = `${number(first + 1)} to ${number(first + rows.length)} of ${number(this.shown.length)}`;
    byId('previous').disabled = first === 0;
    byId('next').disabled = first + PAGE_SIZE >= this.shown.length;
    this.remember();
  }

  line(row) {
    const line = element('tr.line', COLUMNS.map(column => column.cell(row, this)));
    line.onclick = () => {
      const closed = this.open.delete(row);
      if (closed) line.nextElementSibling.remove();
      else line.after(this.panel(row));
      if (!closed) this.open.add(row);
      line.querySelector('button').setAttribute('aria-expanded', !closed);
      this.remember();
    };
    return line;
  }

  panel(row) {
    return element('tr.opened', element('td', { colspan: COLUMNS.length }, diskPanel(row)));
  }
}
