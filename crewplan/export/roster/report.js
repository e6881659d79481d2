
const lines = [...byId("grid").tBodies[0].rows].map((row) => ({ row, text: row.textContent.toLowerCase() }));

function showLines() {
  const [depot, wanted, onlyOpen] = [byId("depot").value, byId("find").value.trim().toLowerCase(), byId("open").checked];
  for (const { row, text } of lines) {
    const fits = (!depot || row.dataset.depot === depot) && (!onlyOpen || row.classList.contains("open"));
    row.hidden = !(fits && text.includes(wanted));
  }
  const shown = lines.filter(({ row }) => !row.hidden).length;
  byId("shown").textContent = (shown < lines.length ? `${shown} of ` : "") + counted(lines.length, "line");
}

for (const id of ["depot", "find", "open"]) byId(id).addEventListener("input", showLines);
byId("print").addEventListener("click", () => window.print());
showLines();
