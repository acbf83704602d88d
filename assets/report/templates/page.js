// Shows the material that the address names after its #, and the tab that is chosen.

const view = document.getElementById("view");
const overview = view.innerHTML;
const bundles = [...document.querySelectorAll("script[data-first]")];

async function recordOf(n) {
  const bundle = bundles.findLast((each) => each.dataset.first <= n);
  const bytes = Uint8Array.from(atob(bundle.textContent), (character) => character.charCodeAt(0));
  const text = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
  return JSON.parse(text.split("\n")[n - bundle.dataset.first]);
}

/** A record's `html` was escaped when the page was written, as was the overview. */
function readyMade(record) {
  return Object.assign(document.createElement("template"), { innerHTML: record.html ?? "" }).content;
}

function addressed() {
  try {
    return decodeURIComponent(location.hash.slice(1));
  } catch {
    return "";
  }
}

async function show() {
  const address = addressed();
  const n = listed.findIndex(([material]) => material === address);
  const content = n < 0 ? [readyMade({ html: overview })] : drawView(await recordOf(n));
  if (address !== addressed()) return;
  view.replaceChildren();
  fill(view, {}, content);
  for (const holder of view.querySelectorAll("[data-chart]")) holder.replaceChildren(...drawChart(JSON.parse(holder.textContent)));
  view.dataset.material = n < 0 ? "" : address;
}

document.addEventListener("click", ({ target }) => {
  const { show: tab, jump } = target.closest("button")?.dataset ?? {};
  if (jump) document.getElementById(jump).scrollIntoView();
  if (tab) {
    document.body.dataset.shown = tab;
    for (const button of document.querySelectorAll("nav [data-show]")) button.setAttribute("aria-pressed", button.dataset.show === tab);
  }
});
if (listed.length) startSearch(document.getElementById("search"), document.getElementById("found"));
addEventListener("hashchange", () => show().then(() => scrollTo(0, 0)));
show();
