
// The sector map: the disk as it spins, and the same tracks unrolled. Each state has a mark beside its colour.

const MAP_WIDTH = 520;
const AXIS = 16;
const HUB = 0.27;
const stateName = state => state.replace('_', '-');

// Lines within a square of side 1, as x and y of each end.
const MARKS = {
  system: [[0.25, 0.5, 0.75, 0.5]],
  recovered: [[0.2, 0.5, 0.8, 0.5], [0.5, 0.2, 0.5, 0.8]],
  lost: [[0.2, 0.8, 0.8, 0.2]],
  cross_linked: [[0.2, 0.5, 0.5, 0.2], [0.5, 0.2, 0.8, 0.5], [0.8, 0.5, 0.5, 0.8], [0.5, 0.8, 0.2, 0.5]],
  bad: [[0.2, 0.2, 0.8, 0.8], [0.2, 0.8, 0.8, 0.2]],
};

function readPalette() {
  const style = getComputedStyle(document.documentElement);
  const names = [...STATES.flatMap(state => [`map-${state}`, `mark-${state}`]), 'card', 'ink', 'faint'];
  return Object.fromEntries(names.map(name => [name, style.getPropertyValue(`--${name}`)]));
}

function makeCanvas(width, height, attributes) {
  const scale = Math.max(2, Math.ceil(devicePixelRatio));
  const canvas = element('canvas', { width: width * scale, height: height * scale, ...attributes });
  canvas.style.width = `${width}px`;
  const pen = canvas.getContext('2d');
  pen.scale(scale, scale);
  const pointOf = event => [event.offsetX, event.offsetY].map(offset => offset * width / canvas.clientWidth);
  return { canvas, pen, width, height, pointOf };
}

function drawSquare(pen, palette, state, x, y, size) {
  pen.fillStyle = palette[`map-${state}`];
  pen.fillRect(x, y, size, size);
  if (!MARKS[state]) return;
  pen.strokeStyle = palette[`mark-${state}`];
  pen.lineWidth = Math.max(1, size / 8);
  pen.beginPath();
  for (const [x1, y1, x2, y2] of MARKS[state]) {
    pen.moveTo(x + x1 * size, y + y1 * size);
    pen.lineTo(x + x2 * size, y + y2 * size);
  }
  pen.stroke();
}

class SectorMap {
  constructor(record) {
    const surface = this.surface = new Surface(record);
    this.record = record;
    this.palette = readPalette();
    this.pitch = Math.min(14, Math.floor(2 * MAP_WIDTH / surface.columns) / 2);
    this.sideHeight = surface.rows * this.pitch + AXIS;
    this.diameter = surface.sides > 1 ? 180 : 230;
    this.cellAt = new Map(surface.cells.map(({ side, column, row }, index) => [`${side},${column},${row}`, index]));
    this.cursor = 0;

    this.grid = makeCanvas(surface.columns * this.pitch, Math.ceil(surface.sides * this.sideHeight), {
      class: 'grid', tabindex: 0, role: 'application', 'aria-label': 'Sector map. The arrow keys move about it.',
      onmousemove: event => this.point(this.cellInGrid(...this.grid.pointOf(event))),
      onmouseleave: () => this.rest(),
      onfocus: () => this.point(this.cursor),
      onblur: () => this.rest(),
      onkeydown: event => this.step(event),
    });
    this.disc = surface.round && makeCanvas(surface.sides * this.diameter, this.diameter, {
      'aria-hidden': true,
      onmousemove: event => this.point(this.cellOnDisc(...this.disc.pointOf(event))),
      onmouseleave: () => this.rest(),
    });
    this.caption = element('figcaption', { 'aria-live': 'polite' });
    this.node = element('figure.map', element('div.discs', this.disc?.canvas, this.legend()), this.grid.canvas, this.caption);
    this.rest();
  }

  legend() {
    return element('ul.legend', STATES.map((state, index) => {
      const cells = [...this.surface.states.keys()].filter(cell => this.surface.states[cell] === index);
      const { canvas, pen } = makeCanvas(14, 14, {});
      drawSquare(pen, this.palette, state, 0, 0, 14);
      const item = element(cells.length ? 'li' : 'li.none', canvas, element('span', stateName(state)), number(cells.length));
      return cells.length ? this.attach(item, () => ({ cells, text: `${stateName(state)}: ${number(cells.length)}` })) : item;
    }));
  }

  // While the node is pointed at or has the focus, the map shows what `describe` returns.
  attach(node, describe) {
    node.tabIndex = 0;
    node.onmouseenter = () => this.show(describe());
    node.onmouseleave = () => this.rest();
    node.onfocus = () => this.show(this.held = describe());
    node.onblur = () => {
      this.held = null;
      this.rest();
    };
    return node;
  }

  viewOfFile(file) {
    const units = parseRanges(file.units);
    const chain = this.surface.cellsOfUnits(units);
    const start = chain.length ? `, from ${this.surface.nameOf(chain[0])}` : '';
    return {
      chain,
      cells: [...chain, ...this.surface.cellsOfUnits(parseRanges(file.other_units))],
      text: `${file.name}: ${amount(rangesSize(units), this.record.layout.unit)}${start}`,
    };
  }

  viewOfFinding({ units = [], file, code }) {
    const named = this.record.files[file];
    if (!units.length && named) return this.viewOfFile(named);
    const text = units.length ? `${code}: ${amount(rangesSize(units), this.record.layout.unit)}` : code;
    return { cells: units.length ? this.surface.cellsOfUnits(units) : null, text };
  }

  filesAt(cell) {
    if (!this.owners) {
      this.owners = this.surface.cells.map(() => []);
      for (const file of this.record.files) {
        for (const each of this.viewOfFile(file).cells) this.owners[each].push(file);
      }
    }
    return this.owners[cell];
  }

  point(cell) {
    if (cell === this.view.cursor) return;
    if (cell === undefined) return this.rest();
    const files = this.filesAt(cell);
    const names = files.slice(0, 3).map(file => file.origin === 'live' ? file.name : `${file.name} (${file.origin})`);
    const text = `${this.surface.nameOf(cell)}: ${[stateName(STATES[this.surface.states[cell]]), ...names].join(', ')}`;
    this.cursor = cell;
    this.show({ ...(files.length ? this.viewOfFile(files[0]) : {}), cursor: cell, text });
  }

  step(event) {
    const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (!move) return;
    event.preventDefault();
    const { side, column, row } = this.surface.cells[this.cursor];
    let cell = this.cellAt.get(`${side},${column + move[0]},${row + move[1]}`);
    if (move[1] > 0) cell ??= this.cellAt.get(`${side + 1},${column},0`);
    if (move[1] < 0) cell ??= this.surface.cells.map(each => each.side === side - 1 && each.column === column).lastIndexOf(true);
    if (cell >= 0) this.point(cell);
  }

  cellInGrid(x, y) {
    const row = Math.floor((y % this.sideHeight - AXIS) / this.pitch);
    return this.cellAt.get(`${Math.floor(y / this.sideHeight)},${Math.floor(x / this.pitch)},${row}`);
  }

  // Track 0 is outermost, and the sectors run clockwise from the top.
  get rim() { return this.diameter / 2 - 4; }
  get ring() { return this.rim * (1 - HUB) / this.surface.columns; }

  cellOnDisc(x, y) {
    const side = Math.floor(x / this.diameter);
    const [across, down] = [x % this.diameter - this.diameter / 2, y - this.diameter / 2];
    const column = Math.floor((this.rim - Math.hypot(across, down)) / this.ring);
    const first = this.surface.cells[this.cellAt.get(`${side},${column},0`)];
    const turn = (Math.atan2(across, -down) / (2 * Math.PI) + 1) % 1;
    return first && this.cellAt.get(`${side},${column},${Math.floor(turn * first.length)}`);
  }

  rest() {
    this.show(this.held ?? { text: this.surface.describe() });
  }

  show(view) {
    this.view = view;
    this.caption.textContent = visible(view.text);
    const lit = view.cells && new Set(view.cells);
    this.drawGrid(lit);
    if (this.disc) this.drawDiscs(lit);
  }

  cornerOf(cell) {
    const { side, column, row } = this.surface.cells[cell];
    return [column * this.pitch, side * this.sideHeight + AXIS + row * this.pitch];
  }

  drawGrid(lit) {
    const { pen, width, height } = this.grid;
    const size = this.pitch - (this.pitch > 8 ? 1 : 0.5);
    pen.clearRect(0, 0, width, height);
    this.surface.states.forEach((state, cell) => {
      pen.globalAlpha = !lit || lit.has(cell) ? 1 : 0.33;
      drawSquare(pen, this.palette, STATES[state], ...this.cornerOf(cell), size);
    });
    pen.globalAlpha = 1;
    pen.fillStyle = this.palette.faint;
    pen.font = '10px system-ui, sans-serif';
    this.surface.cells.forEach(({ track, column, row }, cell) => {
      const label = this.surface.geometry.drive ? track + 1 : column;
      if (!this.surface.round || row !== 0 || column % (this.pitch > 8 ? 5 : 10) !== 0) return;
      const [x, y] = this.cornerOf(cell);
      pen.fillText(column ? label : `track ${label}`, x, y - 4);
    });
    this.drawChain(size);
  }

  // A dot where the file begins, and a line through its sectors. Where it only moves on a track, the line breaks.
  drawChain(size) {
    const { pen } = this.grid;
    const { chain = [], cursor } = this.view;
    const middleOf = cell => this.cornerOf(cell).map(edge => edge + size / 2);
    pen.strokeStyle = pen.fillStyle = this.palette.ink;
    pen.lineWidth = 1;
    pen.beginPath();
    chain.forEach((cell, place) => {
      const { column, row } = this.surface.cells[cell];
      const wraps = chain[place - 1] === cell - 1 && (this.surface.round ? row : column) === 0;
      pen[place === 0 || wraps ? 'moveTo' : 'lineTo'](...middleOf(cell));
    });
    pen.globalAlpha = 0.5;
    pen.stroke();
    pen.globalAlpha = 1;
    if (chain.length) {
      pen.beginPath();
      pen.arc(...middleOf(chain[0]), Math.max(2.5, size / 4), 0, 2 * Math.PI);
      pen.fill();
    }
    pen.lineWidth = 2;
    if (cursor !== undefined) pen.strokeRect(...this.cornerOf(cursor), size, size);
  }

  drawDiscs(lit) {
    const { pen, width, height } = this.disc;
    pen.clearRect(0, 0, width, height);
    pen.lineWidth = this.ring * (this.ring > 1.8 ? 0.85 : 1.1);
    this.surface.cells.forEach(({ side, column, row, length }, cell) => {
      const radius = this.rim - (column + 0.5) * this.ring;
      const angle = turns => 2 * Math.PI * (turns / length - 0.25);
      pen.globalAlpha = !lit || lit.has(cell) ? 1 : 0.33;
      pen.strokeStyle = this.palette[cell === this.view.cursor ? 'ink' : `map-${STATES[this.surface.states[cell]]}`];
      pen.beginPath();
      pen.arc((side + 0.5) * this.diameter, height / 2, radius, angle(row) + 0.5 / radius, angle(row + 1) - 0.5 / radius);
      pen.stroke();
    });
    pen.globalAlpha = 1;
    pen.fillStyle = this.palette.faint;
    pen.font = '10px system-ui, sans-serif';
    pen.textAlign = 'center';
    for (let side = 0; this.surface.sides > 1 && side < this.surface.sides; side++) {
      pen.fillText(`side ${side}`, (side + 0.5) * this.diameter, height / 2 + 3);
    }
  }
}
