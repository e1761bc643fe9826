// Hands a file to the browser, once: `data` is a line of JSON with its name, type and serial, and then its bytes.

export default function ({ data }) {
  const end = data.indexOf(10);
  const { name, type, serial } = JSON.parse(new TextDecoder().decode(data.subarray(0, end)));
  if ((window.ruincoreFiles ??= new Set()).has(serial)) return;
  window.ruincoreFiles.add(serial);
  const href = URL.createObjectURL(new Blob([data.subarray(end + 1)], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
