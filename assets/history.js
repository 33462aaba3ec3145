// On a change of page Streamlit first pushes a bare address, and then one with the choices. Back would
// stop at the bare one and be sent forward again, so a bare address that is only passed through is replaced.
if (!history.replacesBareAddresses) {
  history.replacesBareAddresses = true;
  const push = history.pushState.bind(history);
  let wasCleared = false;
  history.pushState = (state, title, address) => {
    const next = new URL(address, location.href);
    const samePage = next.pathname === location.pathname;
    const passing = !location.search && (samePage || wasCleared);
    wasCleared = samePage && !next.search;
    return passing ? history.replaceState(state, title, address) : push(state, title, address);
  };
}
