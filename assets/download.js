// Saves a file that the server has just made. See pages/shell/controls/downloads.py.
export default function ({ data }) {
  if (window.lastDownload === data.id) return;
  window.lastDownload = data.id;
  const bytes = Uint8Array.from(atob(data.content), (letter) => letter.charCodeAt(0));
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([bytes]));
  link.download = data.name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
