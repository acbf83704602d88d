// Shows the material that the address names after its #, and the model that is chosen.

const view = document.getElementById("view");
const picker = document.getElementById("material");
const overview = view.innerHTML;
const packed = new Map([...document.querySelectorAll("script[data-material]")].map((node) => [node.dataset.material, node]));

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

async function show() {
  const address = location.hash;
  const material = packed.has(address.slice(1)) ? address.slice(1) : "";
  // Both were escaped when the page was written.
  const content = material ? await unpack(packed.get(material).textContent) : overview;
  if (address !== location.hash) return;
  view.innerHTML = content;
  for (const holder of view.querySelectorAll("[data-draw]")) {
    const draw = holder.dataset.draw === "map" ? drawMap : drawChart;
    holder.replaceChildren(...draw(JSON.parse(holder.textContent)));
  }
  if (picker) picker.value = material;
  view.dataset.material = material;
}

function press(buttons, isChosen) {
  for (const button of buttons) button.setAttribute("aria-pressed", isChosen(button));
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  const { show: model, jump, kind } = button?.dataset ?? {};
  if (jump) document.getElementById(jump).scrollIntoView();
  if (kind !== undefined) {
    const section = button.closest("section");
    press(section.querySelectorAll("button[data-kind]"), (each) => each === button);
    for (const row of section.querySelectorAll("tr[data-kind]")) row.hidden = kind && row.dataset.kind !== kind;
  }
  if (model) {
    document.body.dataset.shown = model;
    press(document.querySelectorAll("nav [data-show]"), (each) => each.dataset.show === model);
  }
});
picker?.addEventListener("change", () => (location.hash = picker.value));
addEventListener("hashchange", () => show().then(() => scrollTo(0, 0)));
show();
