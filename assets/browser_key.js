// The right to open stored work lives in this cookie, which all ports of a host share.
// It is set only once there is work to keep. See pages/shell/state/browser_key.py.
const NAME = "copulascope_key";
const SECONDS = 400 * 86400; // The longest that browsers allow

function read() {
  return document.cookie.match(new RegExp(`(?:^|; )${NAME}=([0-9a-f]{64})(?:;|$)`))?.[1] ?? "";
}

function fresh() {
  const bytes = crypto.getRandomValues(new Uint8Array(32));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export default function ({ data, setStateValue }) {
  if (data.needed) {
    const secure = location.protocol === "https:" ? "; Secure" : "";
    document.cookie = `${NAME}=${read() || fresh()}; Path=/; Max-Age=${SECONDS}; SameSite=Strict${secure}`;
  }
  const key = read();
  // An empty key says that the browser refuses the cookie.
  if (key !== data.known && (key || data.needed)) setStateValue("secret", key);
}
