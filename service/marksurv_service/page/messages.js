// The service's messages name options as the API does. Here they name controls, and a change that one advises is a button.
import { button, h } from "./dom.js";

// Users' own text is in quotes, and is left as it is.
const QUOTED = /((?<!\w)'[^']*'(?!\w))/;
const AFTER_A_VERB = /\b((?:[Ss]et|[Ll]eave|[Gg]ive(?: both| either)?|[Rr]aise|[Ll]ower|[Rr]educe|[Aa]dd (?:it|them) to) )(\w+)(?:( or | and )(\w+))?/g;
const AS_A_HEADING = /(^|: )([a-z_]+)((?:\.[^:\n]+)?): /gm;

// `labels` is a Map from the names of options to those of their controls.
export function inPageTerms(message, labels) {
  const named = (name) => (labels.has(name) ? `“${labels.get(name)}”` : name);
  const path = (name, rest) => [name, ...rest.split(".").slice(1)].map((step) => labels.get(step) ?? step).join(" › ");
  const reworded = (piece) =>
    piece
      .replace(AS_A_HEADING, (whole, lead, name, rest) => (labels.has(name) ? `${lead}${path(name, rest)}: ` : whole))
      .replace(AFTER_A_VERB, (_, verb, first, joint, second) => verb + named(first) + (joint ? joint + named(second) : ""))
      .replace(/\b[a-z]+(_[a-z]+)+\b/g, named);
  const pieces = message.split(QUOTED).map((piece, at) => (at % 2 ? piece : reworded(piece)));
  return pieces.join("").replace(/” to \[([^\]]*)\]/g, "” to $1");
}

// `change(name, value)` makes one. Only the controls in `labels` can be changed.
export function adviceButtons(remedies, labels, change) {
  const words = ({ option, value }) => `Set “${labels.get(option)}” to ${[value].flat().join(", ")}`;
  const offered = new Map(remedies.filter(({ option }) => labels.has(option)).map((remedy) => [words(remedy), remedy]));
  return [...offered].map(([text, { option, value }]) => button(text, () => change(option, value)));
}

// An error: a message, or one with its remedies. It can take the focus, so that no button gets a key that was meant for it.
export function errorView(fault, id, { labels = new Map(), others = [], change } = {}) {
  if (!fault) return false;
  const { message = fault, remedies = [] } = fault;
  const buttons = change ? adviceButtons(remedies, labels, change) : [];
  return [
    h("p", { className: "error", role: "alert", id, tabIndex: -1 }, inPageTerms(message, new Map([...others, ...labels]))),
    buttons.length > 0 && h("div", { className: "buttons" }, buttons),
  ];
}
