// Keeps the scenario in the tab's session storage, which outlives a reload and is not shared with other tabs.
// `data.slot` is "scenario" or "amounts" to write `data.text`, and "read" to send back what an earlier session wrote.

const key = (slot) => `ruincore.${slot}`;

function read(data, setStateValue) {
  const writer = sessionStorage.getItem(key("session"));
  if (writer && writer !== data.session) {
    const [scenario, amounts] = ["scenario", "amounts"].map((slot) => sessionStorage.getItem(key(slot)));
    setStateValue("kept", { scenario, amounts });
  } else if (data.waiting) {
    setStateValue("kept", { scenario: null });
  }
}

function write(data) {
  const writer = sessionStorage.getItem(key("session"));
  if (writer && writer !== data.session && !data.settled) return; // the server has yet to see what is here
  sessionStorage.setItem(key("session"), data.session);
  if (writer !== data.session) document.cookie = `${data.cookie}=1; path=/; SameSite=Strict`;
  sessionStorage.removeItem(key(data.slot)); // if the new text does not fit, the old one must not pass for it
  if (data.text === null) return;
  sessionStorage.setItem(key(data.slot), data.text);
}

// A server that was away may have lost the session. One run restores it now, where the next edit or click would be lost.
function runOnReconnecting(run) {
  const [app, attribute] = [document.querySelector(".stApp"), "data-test-connection-state"];
  window.ruincoreConnection?.disconnect();
  window.ruincoreConnection = new MutationObserver(() => app.getAttribute(attribute) === "CONNECTED" && run());
  if (app) window.ruincoreConnection.observe(app, { attributeFilter: [attribute] });
}

// A change of page drops an edit that the server has not yet taken. So a click that leaves a field for a page's link
// waits until the scenario has come back, or for two seconds if the edit changed nothing.
function letEditsLand(scenario) {
  if (window.ruincoreHears) return window.ruincoreHears(scenario);
  let [typed, follow] = [false, null];
  const landed = () => {
    const link = follow;
    [typed, follow] = [false, null];
    // The other fields need a moment to hear of their new values, or the click would send their old ones.
    if (link && link.pathname !== location.pathname) setTimeout(() => link.click(), 300);
  };
  window.ruincoreHears = (latest) => {
    if (latest !== scenario) landed();
    scenario = latest;
  };
  const hold = (event) => {
    const link = event.target.closest?.('a[data-testid="stTopNavLink"]');
    if (!link || !typed) return;
    event.preventDefault();
    event.stopPropagation();
    follow = link;
    setTimeout(() => follow === link && landed(), 2000);
  };
  document.addEventListener("input", () => (typed = true), true);
  document.addEventListener("click", hold, true);
}

export default function ({ data, parentElement, setStateValue, setTriggerValue }) {
  if (data.slot === "scenario") {
    runOnReconnecting(() => setTriggerValue("reconnected", true));
    letEditsLand(data.text);
  }
  const warning = parentElement.querySelector("p");
  warning.toggleAttribute("hidden", true);
  try {
    if (data.slot === "read") read(data, setStateValue);
    else write(data);
  } catch {
    if (data.waiting) setStateValue("kept", { scenario: null });
    warning.hidden = data.slot === "read";
  }
}
