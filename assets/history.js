// One action makes one step for the Back button. On a change of page Streamlit pushes a bare address,
// the page's name and its choices one by one, and a busy browser takes the last two in either order.
if (!history.replacesBareAddresses) {
  history.replacesBareAddresses = true;
  const push = history.pushState.bind(history);
  let acted = true;
  for (const type of ["pointerdown", "keydown", "click", "change", "drop"]) {
    addEventListener(type, () => (acted = true), true);
  }
  history.pushState = (state, title, address) => {
    const samePage = new URL(address, location.href).pathname === location.pathname;
    const passing = !acted || (samePage && !location.search);
    acted = false;
    return passing ? history.replaceState(state, title, address) : push(state, title, address);
  };
}
