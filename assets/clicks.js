// Streamlit reports neither a click on a heatmap nor a click beside a drag, so this does.
// A figure says where it leads in layout.meta; see engine/figures/links.py.
export default function ({ data, setTriggerValue, setStateValue }) {
  // Figures are laid out on the server, which cannot see the screen.
  const isTall = data.presenting && innerHeight > 950;
  const screen = innerWidth <= 640 ? "phone" : isTall ? "tall" : "";
  if (screen !== data.screen) setStateValue("screen", screen);

  const report = (picked) => setTriggerValue("picked", picked);

  function listen(event) {
    const chart = event.target.closest?.(".js-plotly-plot");
    if (!chart?.on || !chart.layout?.meta?.leads || chart.closest("[role=dialog]")) return;
    if (chart._ev?.listeners("plotly_click").includes(chart.onLead)) {
      chart.report = report;
      return;
    }
    const leads = (kind) => chart.layout.meta?.leads.includes(kind);
    chart.report = report;
    chart.onLead = ({ points: [point] }) => {
      if (leads("pair")) chart.report({ pair: [point.y, point.x] });
      if (leads("day")) chart.report({ day: point.text ?? point.x, span: chart.layout.meta.periods });
    };
    chart.on("plotly_click", chart.onLead);
    chart.on("plotly_selected", (selection) => {
      if (leads("period") && selection?.range) chart.report({ period: selection.range.x });
    });
  }

  document.addEventListener("pointerover", listen, true);
  document.addEventListener("pointerdown", listen, true);
  return () => {
    document.removeEventListener("pointerover", listen, true);
    document.removeEventListener("pointerdown", listen, true);
  };
}
