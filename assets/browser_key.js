// The right to open stored work lives in this cookie, which all ports of a host share.
// It is set only once there is work to keep. See pages/shell/state/browser_key.py.
const NAME = "copulascope_key";
const SECONDS = 400 * 86400; // The longest that browsers allow
const LONGEST_WAIT = 8000; // Milliseconds
let waiting;

function read() {
  return document.cookie.match(new RegExp(`(?:^|; )${NAME}=([0-9a-f]{64})(?:;|$)`))?.[1] ?? "";
}

function fresh() {
  const bytes = crypto.getRandomValues(new Uint8Array(32));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export default function ({ data, setStateValue }) {
  clearInterval(waiting);
  if (data.needed) {
    const secure = location.protocol === "https:" ? "; Secure" : "";
    document.cookie = `${NAME}=${read() || fresh()}; Path=/; Max-Age=${SECONDS}; SameSite=Strict${secure}`;
  }
  const key = read();
  // An empty key says that the browser refuses the cookie.
  if (key === data.known || !(key || data.needed)) return;
  // A report reruns the page with its controls as they are shown, so those must be drawn first.
  const latest = Date.now() + LONGEST_WAIT;
  waiting = setInterval(() => {
    if (document.querySelector("[data-test-script-state=running]") && Date.now() < latest) return;
    clearInterval(waiting);
    setStateValue("secret", key);
  }, 100);
}
