// What every page shares. Text is only ever set as text, or comes as markup from the server's templates.
"use strict";

const GONE = "boilfit does not answer. Start it again, and open the new address that it prints.";
const busy = document.getElementById("busy");

function say(text) {
  busy.textContent = text;
  busy.hidden = !text;
}

function showFailure(place, text) {
  const box = Object.assign(document.createElement("p"), { className: "error", textContent: text });
  box.setAttribute("role", "alert");
  place.append(box);
}

async function causeIn(response) {
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  return (page.querySelector(".error") ?? page.body).textContent;
}

// Fetch a form's answer without leaving the page. A failure is shown in `place`.
async function ask(form, place, waiting, use) {
  place.querySelector(":scope > .error")?.remove();
  say(waiting);
  try {
    const response = await fetch(`${form.action}?${new URLSearchParams(new FormData(form))}`);
    if (response.ok) await use(response);
    else showFailure(place, await causeIn(response));
  } catch {
    showFailure(place, GONE);
  } finally {
    say("");
  }
}

async function save(response) {
  const header = response.headers.get("Content-Disposition");
  const encoded = /filename\*=UTF-8''([^;]+)/.exec(header);
  const link = document.createElement("a");
  link.download = encoded ? decodeURIComponent(encoded[1]) : /filename="?([^";]+)/.exec(header)[1];
  link.href = URL.createObjectURL(await response.blob());
  link.click();
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if ("into" in form.dataset) {
    event.preventDefault();
    const place = document.getElementById(form.dataset.into);
    ask(form, place, "Calculating …", async (response) => { place.innerHTML = await response.text(); });
  } else if ("download" in form.dataset) {
    event.preventDefault();
    ask(form, form, "Preparing the file …", save);
  } else if (!busy.hidden) {
    // A second click must not start a second job.
    event.preventDefault();
  } else {
    say(`${form.dataset.busy ?? "Working"} …`);
  }
});
window.addEventListener("pageshow", () => say(""));

for (const button of document.querySelectorAll("[data-copy]")) {
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(document.getElementById(button.dataset.copy).textContent);
    button.textContent = "Copied";
  });
}
document.querySelector("[data-focus]")?.focus();

const files = document.getElementById("files");
if (files) {
  files.addEventListener("change", () => files.files.length && files.form.requestSubmit());
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    document.body.classList.add("dragging");
  });
  document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));
  document.addEventListener("drop", (event) => {
    document.body.classList.remove("dragging");
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    files.files = event.dataTransfer.files;
    files.form.requestSubmit();
  });
}

const job = document.getElementById("progress");
async function follow() {
  try {
    const state = await (await fetch(job.dataset.address)).json();
    if (state.status !== "running") return location.replace(location.href);
    const step = document.getElementById("step");
    if (step.textContent !== state.step) step.textContent = state.step;
    const bar = job.querySelector("progress");
    const isCounted = state.total > 1;
    if (isCounted) Object.assign(bar, { max: state.total, value: state.done });
    else bar.removeAttribute("value");
    const count = isCounted ? `${state.done} of ${state.total} done. ` : "";
    document.getElementById("count").textContent = `${count}${state.seconds} s so far.`;
    setTimeout(follow, 400);
  } catch {
    showFailure(job, GONE);
  }
}
if (job) follow();
