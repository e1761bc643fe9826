// Tells the server how the user has changed the chart inside the container `data.frame`.

// Plotly keeps a dragged camera only in its private layout.
function angles(chart) {
  const degrees = (y, x) => Math.round((Math.atan2(y, x) * 180) / Math.PI);
  const found = {};
  for (const [name, part] of Object.entries(chart._fullLayout)) {
    if (!/^scene/.test(name)) continue;
    const { eye, center } = part._scene.getCamera();
    const [x, y, z] = [..."xyz"].map((axis) => eye[axis] - center[axis]);
    found[name] = [degrees(z, Math.hypot(x, y)), degrees(y, x)];
  }
  return found;
}

function zoom(chart) {
  const axes = Object.entries(chart._fullLayout).filter(([name]) => /^[xy]axis/.test(name));
  return {
    ranges: Object.fromEntries(axes.map(([name, axis]) => [name, [...axis.range]])),
    hidden: chart.data.filter((trace) => trace.visible === "legendonly").map((trace) => trace.name),
  };
}

export default function ({ data, parentElement, setStateValue }) {
  const frame = `.st-key-${data.frame}`;
  const chart = () => document.querySelector(`${frame} .js-plotly-plot`);
  if (data.report === "zoom") {
    if (!parentElement.reported && chart()?._fullLayout) setStateValue("view", zoom(chart()));
    parentElement.reported = true;
    return;
  }
  // The angles are sent after each drag or click that begins on the chart, once the camera has come to rest.
  const send = () => chart()?._fullLayout && setStateValue("view", { angles: angles(chart()), at: Date.now() });
  const begin = (event) => {
    if (event.target.closest?.(frame)) addEventListener("pointerup", () => setTimeout(send, 150), { once: true });
  };
  addEventListener("pointerdown", begin, true);
  return () => removeEventListener("pointerdown", begin, true);
}
