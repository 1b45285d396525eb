// A button that downloads the image whose address draw() gives.
function addSaveButton(parent, name, format, draw) {
  const button = Object.assign(parent.appendChild(document.createElement("button")), { textContent: `Save ${format.toUpperCase()}` });
  button.onclick = async () => {
    const download = `${name.replace(/[^\w.]+/g, "-").replace(/-$/, "").slice(0, 60)}.${format}`;
    Object.assign(document.createElement("a"), { href: await draw(), download }).click();
  };
}
