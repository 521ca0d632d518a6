// Finds a station by name or on the map. Names only ever pass through textContent.
document.addEventListener("DOMContentLoaded", () => {
  const MOST_LISTED = 30, MOST_NEAREST = 6, MOST_NAMED = 60, MOST_ZOOM = 256;
  const FINGER = 14;  // its radius, in the units of the map as it is shown

  const finder = document.getElementById("finder");
  const input = finder.querySelector("input"), list = finder.querySelector(".found ul");
  const plain = text => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();
  const stations = [...document.querySelectorAll("#directory li")].map(item => {
    const [x, y] = (item.dataset.at || "NaN NaN").split(" ").map(Number);
    const link = item.querySelector("a"), id = item.querySelector("small").textContent;
    const region = item.closest("details").dataset.region, name = link.textContent;
    const all = plain(`${name} ${id} ${region}`);
    return {item, x, y, name, region, href: link.href, id: plain(id), key: plain(name), all};
  });

  function show(found, status) {
    finder.querySelector("[role=status]").textContent = status;
    list.replaceChildren(...found.map(station => {
      const item = station.item.cloneNode(true), detail = item.querySelector("small");
      detail.textContent = [detail.textContent, station.region].filter(Boolean).join(" · ");
      return item;
    }));
  }

  function search() {
    const query = plain(input.value), words = query.split(/\s+/);
    finder.classList.remove("on-map");
    if (!query) return show([], "");
    const rank = ({key, id}) =>
      key === query || id === query ? 0 : key.startsWith(query) ? 1 : key.includes(query) ? 2 : 3;
    const found = stations
      .filter(({all}) => words.every(word => all.includes(word)))
      .sort((one, other) => rank(one) - rank(other));
    const shown = found.slice(0, MOST_LISTED);
    const status = finder.dataset.found.replace("{shown}", shown.length).replace("{count}", found.length);
    show(shown, found.length ? status : finder.dataset.none);
  }

  input.addEventListener("input", search);
  input.form.addEventListener("submit", event => {
    event.preventDefault();
    const first = list.querySelector("a");
    if (first) list.children.length === 1 ? first.click() : first.focus();
  });
  finder.hidden = false;
  window.addEventListener("pageshow", () => input.value && search());

  const map = finder.querySelector("svg");
  if (!map) return;
  const {width, height} = map.viewBox.baseVal, located = stations.filter(({x}) => !isNaN(x));
  let view = {x: width / 2, y: height / 2, zoom: 1};

  function element(name, attributes) {
    const made = document.createElementNS(map.namespaceURI, name);
    for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
    return made;
  }

  // The names that fit beside their dots without covering each other.
  function names(pins) {
    const taken = [];
    return pins.flatMap(({x, y, name}) => {
      const text = name.length > 22 ? name.slice(0, 21) + "…" : name, length = 6.4 * text.length;
      const left = x + 7 + length > width ? x - 7 - length : x + 7;
      const covers = box => Math.abs(box.y - y) < 12 && left < box.right && box.left < left + length;
      if (taken.some(covers)) return [];
      taken.push({left, right: left + length, y});
      const at = left > x ? {x: left} : {x: x - 7, "text-anchor": "end"};
      return Object.assign(element("text", {...at, y: y + 4}), {textContent: text});
    });
  }

  function look(x, y, zoom) {
    zoom = Math.min(Math.max(zoom, 1), MOST_ZOOM);
    const within = (at, size) => Math.min(Math.max(at, size / 2 / zoom), size - size / 2 / zoom);
    view = {x: within(x, width), y: within(y, height), zoom};
    const dx = width / 2 - view.x * zoom, dy = height / 2 - view.y * zoom;
    map.querySelector(".ground").setAttribute("transform", `translate(${dx} ${dy})scale(${zoom})`);
    const pins = located
      .map(({x, y, name}) => ({x: x * zoom + dx, y: y * zoom + dy, name}))
      .filter(({x, y}) => x > 0 && x < width && y > 0 && y < height);
    map.querySelector(".pins").replaceChildren(
      element("path", {
        d: pins.map(({x, y}) => `M${x.toFixed(1)} ${y.toFixed(1)}h0`).join(""),
        "stroke-width": Math.min(Math.max(110 / Math.sqrt(pins.length), 1.6), 8),
      }),
      ...pins.length <= MOST_NAMED ? names(pins) : [],
    );
  }

  function listNearest(x, y) {
    const nearest = located
      .map(station => ({...station, away: Math.hypot(station.x - x, station.y - y)}))
      .sort((one, other) => one.away - other.away)
      .slice(0, MOST_NEAREST);
    finder.classList.add("on-map");
    show(nearest, finder.dataset.nearest);
    return nearest;
  }

  // A tap that can mean only one station opens it. Any other brings the map closer.
  function tap(x, y, zoom) {
    const touched = listNearest(x, y).filter(({away}) => away * zoom < FINGER);
    if (touched.length === 1) return location.assign(touched[0].href);
    look(x, y, zoom * 3);
    map.scrollIntoView();
  }

  const pointOf = (event, shape) => new DOMPoint(event.clientX, event.clientY).matrixTransform(shape.getScreenCTM().inverse());
  map.addEventListener("click", event => {
    const {x, y} = pointOf(event, map.querySelector(".ground"));
    tap(x, y, view.zoom);
  });
  // The page's other maps show the same ground.
  for (const other of document.querySelectorAll("svg.map")) {
    other.style.cursor = "pointer";
    other.addEventListener("click", event => {
      const {x, y} = pointOf(event, other);
      if (y < height) tap(x, y, 1);
    });
  }
  for (const button of finder.querySelectorAll("[data-zoom]")) {
    button.addEventListener("click", () => look(view.x, view.y, view.zoom * button.dataset.zoom));
  }
  map.addEventListener("keydown", event => {
    const [right, down, closer] = {
      ArrowLeft: [-1, 0, 1], ArrowRight: [1, 0, 1], ArrowUp: [0, -1, 1], ArrowDown: [0, 1, 1],
      "+": [0, 0, 2], "=": [0, 0, 2], "-": [0, 0, 0.5], Enter: [0, 0, 1],
    }[event.key] || [];
    if (!closer || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    look(view.x + right * 60 / view.zoom, view.y + down * 60 / view.zoom, view.zoom * closer);
    listNearest(view.x, view.y);
    if (event.key === "Enter") list.querySelector("a").focus();
  });
  look(view.x, view.y, 1);
});
