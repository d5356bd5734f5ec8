// Text only ever enters the page as text nodes, so nothing in a user's file can become markup.
export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// Opens every folded part that holds the node.
export function reveal(node) {
  for (let part = node.closest("details"); part; part = part.parentElement.closest("details")) part.open = true;
}
