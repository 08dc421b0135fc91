// Every table and figure offers its numbers as a CSV file.

/** Text that a spreadsheet would run as a formula gets a leading apostrophe. */
function csvCell(text) {
  if (/^-?[\d,]+(\.\d+)?$/.test(text)) return text.replaceAll(",", "");
  return `"${text.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
}

function tableAsCsv(table) {
  const words = (cell) => {
    const copy = cell.cloneNode(true);
    for (const sign of copy.querySelectorAll("[aria-hidden]")) sign.remove();
    for (const line of copy.querySelectorAll("small, .change")) line.prepend("; ");
    return copy.textContent.replace(/\s+/g, " ").replaceAll(" ;", ";").trim();
  };
  return [...table.rows].map((row) => [...row.cells].map((cell) => csvCell(words(cell))).join(",")).join("\n") + "\n";
}

function unzipped(text) {
  const stream = new Blob([unpack(text, Uint8Array)]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).text();
}

function offerDownload(after, name, content) {
  const button = Object.assign(element("button", "Download as CSV"), { type: "button", className: "download" });
  button.setAttribute("aria-label", `Download as CSV: ${name}`);
  button.addEventListener("click", async () => {
    // The byte order mark makes spreadsheets read the names as UTF-8.
    const file = new Blob(["\ufeff", await content()], { type: "text/csv" });
    const download = `${name.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-")}${byId("synthetic") ? "-synthetic" : ""}.csv`;
    Object.assign(element("a"), { href: URL.createObjectURL(file), download }).click();
  });
  after.after(button);
}

for (const frame of document.querySelectorAll(".scroll:has(table)")) {
  offerDownload(frame, frame.getAttribute("aria-label"), () => tableAsCsv(frame.querySelector("table")));
}
for (const holder of document.querySelectorAll("[data-csv]")) {
  offerDownload(holder, holder.dataset.name, () => unzipped(holder.dataset.csv));
}

// Paper cannot unfold anything.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  for (const each of folded) each.open = true;
});
addEventListener("afterprint", () => folded.forEach((each) => (each.open = false)));
