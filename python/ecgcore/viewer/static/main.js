// Opening a recording and choosing how to analyse it. The server holds the state; this shows it.

import { get, post, upload } from "./api.js";
import { Explorer } from "./explore.js";

const $ = (id) => document.getElementById(id);
// No file's name holds a slash, so no model is listed under this value.
const LOAD_MODEL = "/load";
let explorer;
let state = {};
let queue = Promise.resolve();

function showError(error) {
  $("error").textContent = error ? `Error: ${error.message}` : "";
}

function fill(select, options, chosen) {
  select.replaceChildren(...options.map(([value, label]) => new Option(label, value)));
  select.value = chosen ?? "";
}

async function render(next, stay = false) {
  const { name, choices, leads, models, result } = next;
  const changed = result?.revision !== state.result?.revision;
  state = next;
  document.title = name ? `${name} · ecgcore` : "ecgcore";
  $("name").textContent = $("choose").title = name ?? "Choose a file…";
  $("fs").value = choices.fs ?? "";
  $("fs").placeholder = result ? Number(result.fs.toFixed(3)) : "from file";
  const clearest = result && !choices.lead ? `Automatic: ${result.lead}` : "Automatic";
  fill($("lead"), [["", clearest], ...leads.map((lead) => [lead, lead])], choices.lead);
  // Until the file has been read its leads are unknown, and a name has to be typed.
  const typed = Boolean(name) && !leads.length;
  $("lead").hidden = $("lead").disabled = typed;
  $("lead-name").hidden = $("lead-name").disabled = !typed;
  $("lead-name").value = choices.lead ?? "";
  const loaded = models.map((model) => [model, model]);
  fill($("model"), [["", "Shipped"], ...loaded, [LOAD_MODEL, "Load a model…"]], choices.model);
  $("clear").disabled = !name;
  // A saved analysis is shown as it was made.
  $("analyse").disabled = !name || next.saved;
  for (const label of $("choices").querySelectorAll("label")) label.hidden = next.saved;
  $("welcome").hidden = Boolean(result);
  $("workspace").hidden = $("outputs").hidden = !result;
  if (result) {
    $("report").href = `report.html?revision=${result.revision}`;
    $("download").href = `results.zip?revision=${result.revision}`;
    explorer ??= await Explorer.create(showError);
  }
  if (changed) explorer?.show(result, stay);
}

/** Runs one change after another, showing progress, and any failure in the page. */
function run(action) {
  queue = queue.then(async () => {
    showError(null);
    document.body.ariaBusy = "true";
    try {
      await action();
    } catch (error) {
      await get("state").then(render, () => {});
      showError(error);
      if (error.message.includes("Rate box")) $("fs").focus();
    }
    document.body.ariaBusy = "false";
  });
}

async function analyse(stay = false) {
  await render(await post("analyse", new FormData($("choices"))), stay);
  // The keys that move the chart would otherwise go on changing the control that was used last.
  document.activeElement.blur();
}

function open(request) {
  run(async () => {
    await render(await request());
    await analyse();
  });
}

function takeFiles(input) {
  const files = [...input.files];
  input.value = "";
  return files;
}

const reanalyse = () => state.name && run(() => analyse(Boolean(state.result)));

$("choices").addEventListener("submit", (event) => {
  event.preventDefault();
  reanalyse();
});
$("lead").addEventListener("change", reanalyse);
$("model").addEventListener("change", () => {
  if ($("model").value !== LOAD_MODEL) return reanalyse();
  $("model").value = state.choices.model ?? "";
  $("model-file").click();
});
$("model-file").addEventListener("change", ({ target }) => {
  const files = takeFiles(target);
  run(async () => {
    await render(await upload("model", files));
    if (state.name) await analyse(Boolean(state.result));
  });
});
for (const id of ["choose", "browse"]) $(id).addEventListener("click", () => $("files").click());
$("files").addEventListener("change", ({ target }) => {
  const files = takeFiles(target);
  if (files.length) open(() => upload("recording", files));
});
$("example").addEventListener("click", () => open(() => post("example")));
$("clear").addEventListener("click", () => run(async () => render(await post("clear"))));

addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  const files = [...event.dataTransfer.files];
  if (files.length) open(() => upload("recording", files));
});

run(async () => {
  await render(await get("state"));
  if (state.name && !state.result) await analyse();
});
