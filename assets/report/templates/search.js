// Finds a material by any words of its code and name.

const listed = JSON.parse(document.getElementById("listed").textContent);
const MOST_FOUND = 20;

const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
let searched;

/** The very code comes first, then codes that begin so. */
function matching(typed) {
  searched ??= listed.map(([material, name]) => ({ material, name, code: plain(material), text: plain(`${material} ${name ?? ""}`) }));
  const wanted = plain(typed).trim();
  const [words, rank] = [wanted.split(/\s+/), ({ code }) => (code === wanted ? 0 : code.startsWith(wanted) ? 1 : 2)];
  return searched.filter(({ text }) => words.every((word) => text.includes(word))).sort((a, b) => rank(a) - rank(b));
}

function startSearch(input, found) {
  function list() {
    const matches = matching(input.value);
    const note = !matches.length ? say("search_none") : matches.length > MOST_FOUND && say("search_more", { count: matches.length - MOST_FOUND });
    const links = matches.slice(0, MOST_FOUND).map(({ material, name }) =>
      html("a", { href: `#${encodeURIComponent(material)}` }, material, name && html("span", { class: "quiet" }, ` ${name}`)));
    found.replaceChildren(...links, ...(note ? [html("p", { class: "quiet" }, note)] : []));
    found.hidden = false;
  }
  function close() {
    [input.value, found.hidden] = ["", true];
    document.activeElement.blur();
  }
  for (const event of ["input", "focus"]) input.addEventListener(event, list);
  input.parentElement.addEventListener("keydown", (event) => {
    const stops = [input, ...found.querySelectorAll("a")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Enter" && event.target === input) stops[1]?.click();
    if (event.key === "Escape") close();
    if (step) {
      event.preventDefault();
      stops[stops.indexOf(event.target) + step]?.focus();
    }
  });
  document.addEventListener("click", ({ target }) => found.hidden || target === input || close());
}
