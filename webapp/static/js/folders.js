// Finds the files in dropped or chosen folders, and remembers where each lay.

const CLUTTER = /(^|\/)(\.|__MACOSX\/|(thumbs\.db|desktop\.ini)$)/i;
const droppedPaths = new WeakMap();

export function pathOf(file) {
  return droppedPaths.get(file) || file.webkitRelativePath || file.name;
}

export function folderOf(file) {
  return pathOf(file).split("/").slice(0, -1).join("/");
}

// Leaves out what operating systems add to a folder.
export function withoutClutter(files) {
  return [...files].filter((file) => !folderOf(file) || !CLUTTER.test(pathOf(file)));
}

async function filesIn(entry) {
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
    droppedPaths.set(file, entry.fullPath.replace(/^\//, ""));
    return [file];
  }
  const reader = entry.createReader();
  const files = [];
  // A browser lists a folder a hundred entries at a time.
  for (;;) {
    const entries = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (entries.length === 0) return files;
    for (const each of entries) files.push(...(await filesIn(each)));
  }
}

// Call this while the drop event runs, since the browser empties the transfer afterwards.
export async function droppedFiles(transfer) {
  const items = [...transfer.items].filter((item) => item.kind === "file");
  const found = items.map((item) => {
    const entry = item.webkitGetAsEntry();
    return entry?.isDirectory ? filesIn(entry) : [item.getAsFile()];
  });
  return (await Promise.all(found)).flat();
}
