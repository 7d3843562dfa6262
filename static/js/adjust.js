// The pick list and its token are for the whole batch, so they are neither shown nor sent once a request is left out.
function matchTicks() {
  const whole = document.getElementById("whole-batch");
  if (!whole) return;
  const leftOut = Boolean(whole.form.querySelector("[name=requests]:not(:checked)"));
  whole.hidden = whole.disabled = leftOut;
  document.getElementById("part-batch").hidden = !leftOut;
}

document.addEventListener("change", matchTicks);
addEventListener("pageshow", matchTicks);
